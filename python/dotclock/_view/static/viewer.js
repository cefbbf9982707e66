import { bindCommands } from "./commands.js";
import { Link } from "./link.js";
import { Picture } from "./picture.js";
import { Rows } from "./rows.js";
import { Strip } from "./strip.js";
import { Waveform } from "./waveform.js";

/** @import { Ask, Opening, Selected } from "./types.js" */

/** Puts the parts together, anew for each capture that is shown. */
export class Viewer {
  /** @type {Link | null} */
  link = null;

  /**
   * @param {HTMLElement} host
   * @param {(request: string) => Promise<string>} exchange Takes a request to Python, and its answer back.
   */
  constructor(host, exchange) {
    this.host = host;
    /** @type {Ask} */
    this.ask = async (request) => {
      const answer = JSON.parse(await exchange(JSON.stringify(request)));
      if (answer.error) throw new Error(answer.error);
      return answer;
    };
  }

  /** @param {number | null} capture The default is that of the selected place. */
  async open(capture = null) {
    try {
      this.build(await this.ask({ ask: "Open", capture }));
    } catch (problem) {
      this.host.textContent = `The viewer cannot start: ${problem instanceof Error ? problem.message : problem}`;
    }
  }

  /** @param {Opening} opening */
  build(opening) {
    const root = document.createElement("div");
    root.className = "dotclock view";
    root.tabIndex = -1;
    // This keeps JupyterLab from taking the keys for its own commands.
    root.dataset.lmSuppressShortcuts = "true";
    // Python has escaped every name in it.
    root.innerHTML = opening.html;
    const hadFocus = this.host.contains(document.activeElement) || this.host === document.body;
    this.host.replaceChildren(root);
    if (hadFocus) root.focus({ preventScroll: true });

    const link = new Link(root, opening, this.ask);
    const waveform = new Waveform(link);
    const picture = opening.frames.length ? new Picture(link) : null;
    const strip = picture && new Strip(link);
    const rows = link.isChecked ? new Rows(link) : null;
    bindCommands(link, waveform, picture, rows);
    link.addEventListener("select", () => {
      if (link.selected.capture !== opening.selected.capture) return void this.open();
      for (const follower of [waveform, picture, rows]) follower?.follow();
      if (picture) strip?.mark(picture.position);
    });
    link.addEventListener("change", () => {
      waveform.redraw();
      picture?.redraw();
    });
    // The text's colour has a CSS transition, so a change of theme sends this event.
    root.addEventListener("transitionend", waveform.redraw);
    const captures = root.querySelector("select[data-part=captures]");
    if (captures instanceof HTMLSelectElement) {
      captures.addEventListener("change", () => this.open(captures.selectedIndex));
    }
    this.link = link;
    link.show(opening.selected);
  }

  /** @param {Selected} selected A place that was chosen in Python. */
  show(selected) {
    this.link?.show(selected);
  }
}
