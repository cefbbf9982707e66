// The rows of the waveform from the top down, and their names beside it.

/** @import { Lane, Opening } from "./types.js" */

/**
 * @typedef {object} Track
 * @property {"ruler" | "frame" | "line" | "pixel" | "faults" | "lane" | "reading"} kind
 * @property {number} top
 * @property {number} bottom
 * @property {Lane} [lane]
 * @property {string} [colour] `R`, `G` or `B`, on a colour's lane and on those of its wires.
 * @typedef {Track & { lane: Lane }} LaneTrack
 */

const HEIGHTS = { ruler: 30, frame: 16, line: 16, pixel: 16, faults: 18, lane: 25, reading: 40 };

/**
 * @param {Opening} opening
 * @param {Set<string>} opened The colours that show their wires.
 * @param {boolean} isChecked Whether there is a report.
 */
export function layOut(opening, opened, isChecked) {
  /** @type {Track[]} */
  const tracks = [];
  /** @param {Track["kind"]} kind @param {Lane} [lane] @param {string} [colour] */
  const add = (kind, lane, colour) => {
    const top = tracks.at(-1)?.bottom ?? 0;
    const height = HEIGHTS[kind] * (lane?.scale ? opening.geometry.analog_lanes : 1);
    tracks.push({ kind, top, bottom: top + height, lane, colour });
  };
  add("ruler");
  if (opening.frames.length) add("frame");
  if (opening.lanes.some((lane) => ["HSYNC", "DE"].includes(lane.name))) add("line");
  if (opening.frames.length) add("pixel");
  if (isChecked) add("faults");
  for (const lane of opening.lanes) {
    add("lane", lane, lane.wires.length ? lane.name : undefined);
    for (const wire of opened.has(lane.name) ? lane.wires : []) add("lane", wire, lane.name);
  }
  if (isChecked) add("reading");
  return tracks;
}

/** @param {Track[]} tracks @returns {LaneTrack[]} */
export function laneTracks(tracks) {
  return tracks.flatMap(({ lane, ...track }) => (lane ? [{ ...track, lane }] : []));
}

/**
 * The tracks that show these wires: their own, or else those of their colours.
 * @param {Track[]} tracks @param {string[]} wires
 */
export function tracksOf(tracks, wires) {
  const lanes = laneTracks(tracks);
  const find = (/** @type {string} */ name) =>
    lanes.find(({ lane }) => lane.name === name) ??
    lanes.find(({ lane }) => lane.wires.some((wire) => wire.name === name));
  return [...new Set(wires.flatMap((wire) => find(wire) ?? []))];
}

/**
 * A colour's name is a button that opens it.
 * @param {Track} track @param {Set<string>} opened
 */
export function nameOf(track, opened) {
  const { kind, lane } = track;
  const element = document.createElement(lane?.wires.length ? "button" : "div");
  element.style.height = `${track.bottom - track.top}px`;
  element.dataset.track = lane?.name ?? kind;
  if (!lane) {
    element.className = "muted";
    element.textContent = { frame: "frame", line: "line", pixel: "x", faults: "faults" }[String(kind)] ?? "";
    return element;
  }
  if (lane.wires.length) element.ariaExpanded = String(opened.has(lane.name));
  else if (track.colour) element.className = "wire";
  const channel = document.createElement("small");
  channel.textContent = element.title = lane.channel;
  element.append(lane.name, channel);
  return element;
}
