// The entry for `dotclock view`. Requests go to the page's own address, which holds the token.

import { Viewer } from "./viewer.js";

/** @param {string} body */
async function post(body) {
  const response = await fetch(location.href, { method: "POST", body }).catch(() => null);
  if (!response?.ok)
    throw new Error("dotclock view has ended. Run it again, and open the address that it prints.");
  return response.text();
}

new Viewer(document.body, post).open();
