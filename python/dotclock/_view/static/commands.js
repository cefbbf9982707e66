// What the keys and the buttons do. A button names its key in `data-key`.

import { all, clamp, part } from "./dom.js";

/** @import { Link } from "./link.js" */
/** @import { Picture } from "./picture.js" */
/** @import { Rows } from "./rows.js" */
/** @import { Waveform } from "./waveform.js" */

/** @typedef {Record<string, (() => unknown) | undefined>} Commands */

/** @param {Link} link @param {Waveform} waveform @param {Picture | null} picture @param {Rows | null} rows */
export function bindCommands(link, waveform, picture, rows) {
  const general = { ...waveformCommands(link, waveform), ...pageCommands(link, picture, rows) };
  const onPicture = picture ? pictureCommands(picture) : {};
  link.root.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.target instanceof HTMLSelectElement) return;
    const key =
      event.key.length === 1 ? event.key.toLowerCase() : `${event.shiftKey ? "Shift+" : ""}${event.key}`;
    const command = (event.target === picture?.canvas && onPicture[key]) || general[key];
    if (!command) return;
    event.preventDefault();
    event.stopPropagation();
    command();
  });
  for (const button of all(link.root, "[data-key]")) {
    const commands = button.closest(".frame") ? onPicture : general;
    button.addEventListener("click", () => commands[button.dataset.key ?? ""]?.());
  }
}

/** @param {Link} link @param {Waveform} waveform @returns {Commands} */
function waveformCommands(link, waveform) {
  const { timeline } = waveform;
  /** Around cursor A, if that is in sight. @param {number} factor */
  const zoom = (factor) => {
    const share = timeline.share(link.selected.time_s ?? Number.NaN);
    timeline.zoom(factor, share >= 0 && share <= 1 ? share : 0.5);
  };
  /** @param {boolean} forward */
  const toEdge = (forward) =>
    link.select({ ask: "SelectNextEdge", lane: link.selected.wire ?? link.opening.lanes[0].name, forward });
  /** @param {"A" | "B"} name */
  const setCursor = (name) => waveform.pointer && link.setCursor(name, waveform.aim(waveform.pointer));
  const toStart = () => timeline.place(timeline.first, 0);
  const toEnd = () => timeline.place(timeline.last, 1);
  return {
    "+": () => zoom(2),
    "=": () => zoom(2),
    "-": () => zoom(0.5),
    f: () => timeline.show(timeline.first, timeline.last),
    z: () => {
      const [a, b] = link.cursors.map(({ time_s }) => time_s);
      if (b !== undefined) timeline.place((a + b) / 2, 0.5, 1.25 * Math.abs(b - a));
      else if (a !== undefined) timeline.place(a, 0.5);
    },
    ArrowLeft: () => timeline.pan(-0.1),
    ArrowRight: () => timeline.pan(0.1),
    PageUp: () => timeline.pan(-0.9),
    PageDown: () => timeline.pan(0.9),
    Home: toStart,
    s: toStart,
    End: toEnd,
    e: toEnd,
    "Shift+ArrowLeft": () => toEdge(false),
    "Shift+ArrowRight": () => toEdge(true),
    1: () => setCursor("A"),
    2: () => setCursor("B"),
    v: () => saveVcd(link, timeline.start, timeline.end).catch(link.complain),
  };
}

/** @param {Link} link @param {Picture | null} picture @param {Rows | null} rows @returns {Commands} */
function pageCommands(link, picture, rows) {
  const help = part(link.root, "help", HTMLElement);
  /** @param {number} step */
  const toFrame = (step) => {
    if (!picture) return;
    const position = clamp(picture.position + step, 0, link.opening.frames.length - 1);
    const { pixel } = link.selected;
    if (pixel) {
      const [x, y] = pixel;
      link.select({ ask: "SelectPixel", position, x, y });
    } else {
      link.select({ ask: "SelectFrame", position });
    }
  };
  return {
    n: () => rows?.step(true),
    p: () => rows?.step(false),
    ",": () => toFrame(-1),
    ".": () => toFrame(1),
    "?": () => help.toggleAttribute("hidden"),
    Escape: () => {
      help.hidden = true;
      link.clearSecond();
    },
  };
}

/** @param {Picture} picture @returns {Commands} */
function pictureCommands(picture) {
  return {
    "+": () => picture.zoom(2),
    "=": () => picture.zoom(2),
    "-": () => picture.zoom(0.5),
    f: () => picture.zoom(0),
    ArrowLeft: () => picture.stepPixel(-1, 0),
    ArrowRight: () => picture.stepPixel(1, 0),
    ArrowUp: () => picture.stepPixel(0, -1),
    ArrowDown: () => picture.stepPixel(0, 1),
  };
}

/** @param {Link} link @param {number} start_s @param {number} end_s */
async function saveVcd(link, start_s, end_s) {
  const { name, text } = await link.ask({ ask: "Vcd", start_s, end_s });
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
