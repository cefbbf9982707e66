// All that the waveform shows beside the wires: the raster, the latching edges, the faults and the cursors.

import { clamp } from "./dom.js";
import { laneTracks, tracksOf } from "./tracks.js";

/** @import { Pen } from "./pen.js" */
/** @import { Track } from "./tracks.js" */
/** @import { Labelled, Marks, Opening, Reading, Waves } from "./types.js" */

const ARROW = { length: 7, half: 3 };
const WIDEST_MARK = 3;
const DIMENSION_PITCH = 17;
const FLAG = { half: 7, height: 13 };

/** @param {Pen} pen @param {Waves} waves @param {Track} ruler */
export function drawRuler(pen, waves, ruler) {
  pen.use("ink", 0.3).box(0, pen.width, ruler.bottom - 1, ruler.bottom);
  for (const { time_s, label } of waves.axis.ticks) {
    const x = pen.x(time_s);
    const half = pen.room(label) / 2;
    pen.use("ink", 0.5).upright(x, ruler.top + 18, ruler.bottom);
    if (x >= half && x + half <= pen.width) pen.use("ink", 0.75).write(label, x, ruler.top + 9, "center");
  }
}

/**
 * Frames or lines. Each start gets a line through the wires, of that `opacity`.
 * @param {Pen} pen @param {Labelled[]} spans @param {Track} track @param {number} opacity
 * @param {number} bottom
 */
export function drawSpans(pen, spans, track, opacity, bottom) {
  for (const span of spans) {
    const [left, right] = [pen.x(span.start_s), pen.x(span.end_s)];
    if (right < 0 || left > pen.width) continue;
    pen.use("ink", 0.08).box(left + 1, right - 1, track.top + 1, track.bottom - 1);
    pen.use("accent", opacity).upright(left, track.top + 1, right - left > 12 ? bottom : track.bottom - 1);
    const middle = (track.top + track.bottom) / 2;
    const from = Math.max(left, 0) + 2;
    const label = [span.label, span.label.replace(/\D/g, "")].find((text) => from + pen.room(text) <= right);
    pen.use("ink", 0.85).write(label ?? "", from + 3, middle);
  }
}

/**
 * Each latching edge with its pixel, and around it the time in which the wires must not change.
 * @param {Pen} pen @param {Opening} opening @param {Waves} waves @param {Track[]} tracks
 */
export function drawLatches(pen, opening, { latches }, tracks) {
  const lanes = laneTracks(tracks);
  const clock = lanes.find(({ lane }) => lane.name === "CK");
  const pixels = tracks.find(({ kind }) => kind === "pixel");
  const times = latches.times_s;
  const pitch = times.length > 1 ? Math.min(...times.slice(1).map((time, i) => time - times[i])) : 1;
  const room = Math.min(pitch * pen.perSecond, pen.width);
  times.forEach((time, i) => {
    const x = pen.x(time);
    const isShown = latches.x[i] >= 0;
    for (const { lane, top, bottom } of room > 14 ? lanes : []) {
      if (!lane.window || (lane.window.is_data && !isShown)) continue;
      const [left, right] = [pen.x(time - lane.window.setup_s), pen.x(time + lane.window.hold_s)];
      pen.use("accent", 0.13).box(left, right, top, bottom, 0);
    }
    pen.use("ink", room > 14 ? 0.25 : 0.08).upright(x, lanes[0].top, lanes[lanes.length - 1].bottom);
    if (pixels && isShown) {
      const half = Math.min(room / 2 - 1, 24);
      pen.use("ink", 0.08).box(x - half, x + half, pixels.top + 1, pixels.bottom - 1);
      pen.use("ink", 0.85).label(String(latches.x[i]), x - half, x + half, (pixels.top + pixels.bottom) / 2);
    }
    if (clock && room > 10) {
      const y = (clock.top + clock.bottom) / 2;
      const tip = opening.latch === "rising" ? -4 : 4;
      pen
        .use("ink")
        .trace([
          [x, y + tip],
          [x - 3.5, y - tip * 0.75],
          [x + 3.5, y - tip * 0.75],
        ])
        .fill();
    }
  });
}

/** @param {Pen} pen @param {Marks} marks @param {number} top @param {number} bottom */
export function drawMarks(pen, marks, top, bottom) {
  pen.use("fail");
  for (const run of marks.states.matchAll(/1+/g)) {
    // A violation starts at the left edge of a column that is a single tick, however wide that is drawn.
    const last = run.index + run[0].length - 1;
    const right = Math.min(pen.xOf(marks, last + 1), pen.xOf(marks, last) + WIDEST_MARK);
    pen.box(pen.xOf(marks, run.index), right, top, bottom, 2);
  }
}

/**
 * Violations and incidents on their own track. A violation that is short also tints its wires.
 * @param {Pen} pen @param {Opening} opening @param {Waves} waves @param {Track[]} tracks @param {Track} track
 */
export function drawFaults(pen, opening, waves, tracks, track) {
  const [top, bottom, middle] = [track.top + 2, track.bottom - 2, (track.top + track.bottom) / 2];
  let labelledUntil = 0;
  /** @param {Labelled} span @param {string} colour */
  const drawSpan = (span, colour) => {
    const [left, right] = [pen.x(span.start_s), pen.x(span.end_s)];
    pen.use(colour, right - left > 6 ? 0.3 : 1).box(left, right, top, bottom, 2);
    if (left >= labelledUntil || labelledUntil === 0) {
      if (pen.use("ink").label(span.label, left, right, middle)) labelledUntil = right;
    }
    return { left, right };
  };
  for (const incident of opening.incidents) drawSpan(incident, "unknown");
  for (const violation of waves.violations) {
    const { left, right } = drawSpan(violation, "fail");
    for (const lane of right - left < pen.width ? tracksOf(tracks, violation.wires) : []) {
      pen.use("fail", right - left > 60 ? 0.12 : 0.35).box(left, right, lane.top, lane.bottom, 2);
    }
  }
  drawMarks(pen, waves.marks, top, bottom);
}

/**
 * The selected reading and its limit, as the still diagrams have them.
 * @param {Pen} pen @param {Reading} reading @param {Track[]} tracks @param {Track} track
 */
export function drawReading(pen, reading, tracks, track) {
  const lanes = laneTracks(tracks);
  const ends = reading.dimensions.flatMap(({ span }) => span.map((time) => pen.x(time)));
  const [first, last] = [Math.min(...ends), Math.max(...ends)];
  if (last < 0 || first > pen.width) return;
  reading.dimensions.forEach(({ span, label, is_limit }, i) => {
    const [left, right] = span.map((time) => pen.x(time)).sort((a, b) => a - b);
    const y = track.top + 12.5 + i * DIMENSION_PITCH;
    const colour = is_limit || reading.verdict !== "fail" ? "ink" : "fail";
    pen.context.setLineDash(is_limit ? [3, 3] : []);
    for (const x of [left, right])
      pen
        .use(colour, 0.7)
        .trace([
          [x, lanes[0].top],
          [x, y + 5],
        ])
        .stroke();
    pen.context.setLineDash([]);
    // Arrows that do not fit between the ends point at them from outside.
    const inward = right - left > 3 * ARROW.length ? ARROW.length : -ARROW.length;
    pen.use(colour).box(left + Math.min(2 * inward, 0), right - Math.min(2 * inward, 0), y - 0.5, y + 0.5);
    for (const [x, back] of [
      [left, left + inward],
      [right, right - inward],
    ]) {
      pen
        .trace([
          [x, y],
          [back, y - ARROW.half],
          [back, y + ARROW.half],
        ])
        .fill();
    }
    const room = pen.room(label);
    const beside = last + 18 + room < pen.width ? last + 18 : first - 18 - room;
    const x = beside > 0 ? beside : (Math.max(left, 0) + Math.min(right, pen.width) - room) / 2;
    pen.context.clearRect(x, y - 7, room, 14);
    pen.write(label, x + 3, y);
  });
}

/** @param {Pen} pen @param {number} time @param {string} name @param {Track} ruler @param {number} bottom */
export function drawCursor(pen, time, name, ruler, bottom) {
  const x = pen.x(time);
  const flag = clamp(x, FLAG.half, pen.width - FLAG.half);
  pen.use("cursor").upright(x, ruler.bottom - FLAG.height, bottom);
  // A cursor that is out of sight leaves its flag, pale, at the edge that it lies beyond.
  pen.use("cursor", Math.abs(flag - x) > FLAG.half ? 0.45 : 1);
  pen.box(flag - FLAG.half, flag + FLAG.half, ruler.bottom - FLAG.height, ruler.bottom);
  pen.use("white").write(name, flag, ruler.bottom - FLAG.height / 2, "center");
}
