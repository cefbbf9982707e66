// The wires: as levels, as a colour's codes, or as volts.

/** @import { Pen } from "./pen.js" */
/** @import { LaneTrack } from "./tracks.js" */
/** @import { LaneContent, Opening, Waves } from "./types.js" */

// Three or more edges that are nearer to each other than this merge into a band.
const RESOLVED_PIXELS = 2;
const CROSSING_PIXELS = 2.5;
const BAND_OPACITY = 0.35;
const HIGH_OPACITY = 0.1;
const VOLTS_MARGIN = 7;
const DOTTED_PIXELS = 8;

/** @typedef {{ high: number, low: number, colour: string }} Levels */

/** @param {Pen} pen @param {Opening} opening @param {Waves} waves @param {LaneTrack} track */
export function drawLane(pen, opening, waves, track) {
  const content = waves.lanes[track.lane.name];
  if (!content) return;
  const y = (/** @type {number} */ share) => Math.round(track.top + share * (track.bottom - track.top)) + 0.5;
  const levels = {
    high: y(opening.geometry.high),
    low: y(opening.geometry.low),
    colour: track.colour ?? "ink",
  };
  if (content.samples) return drawVolts(pen, waves, content.samples, track);
  if (content.codes) {
    const brightest = 2 ** opening.depth["RGB".indexOf(track.lane.name)] - 1;
    drawCodes(pen, waves, content, levels, brightest);
  } else {
    drawLevels(pen, waves, content.states, levels, opening.sample_s);
  }
  for (const run of content.states.matchAll(/x+/g)) {
    const [left, right] = [pen.xOf(waves, run.index), pen.xOf(waves, run.index + run[0].length)];
    pen.use("unknown", 0.45).box(left, right, levels.high, levels.low);
    pen.use("ink").label("x or z", left, right, (levels.high + levels.low) / 2);
  }
}

/**
 * An edge slopes over one sample period, which is how well it is known.
 * @param {Pen} pen @param {Waves} waves @param {string} states @param {Levels} levels @param {number} sample
 */
function drawLevels(pen, waves, states, { high, low, colour }, sample) {
  const gap = Math.floor(RESOLVED_PIXELS / (waves.step_s * pen.perSecond));
  const burst = gap ? `[rfb](?:[01]{0,${Math.min(gap, 1000) - 1}}[rfb]){2,}|` : "";
  const slope = (sample * pen.perSecond) / 2;
  /** @type {[number, number][]} */
  let points = [];
  /** @param {number} x */
  const finish = (x) => {
    const last = points.at(-1);
    if (!last) return;
    const [firstX] = points[0];
    const [lastX, lastY] = last;
    const right = Math.max(x, lastX);
    points.push([right, lastY]);
    // The tint tells a wire that stays high from one that stays low.
    pen
      .use(colour, HIGH_OPACITY)
      .trace([[firstX, low], ...points, [right, low]])
      .fill();
    pen.use(colour).trace(points).stroke();
    points = [];
  };
  for (const run of states.matchAll(new RegExp(`(${burst}b+)|0+|1+|x+|r|f`, "g"))) {
    const [[letter], band] = run;
    const left = pen.xOf(waves, run.index);
    if (band) {
      finish(left);
      drawBand(pen, left, pen.xOf(waves, run.index + band.length), { high, low, colour });
    } else if (letter === "x") {
      finish(left);
    } else if (letter === "r" || letter === "f") {
      const x = slope < 1 ? Math.floor(left) + 0.5 : left;
      const [before, after] = letter === "r" ? [low, high] : [high, low];
      points.push([x - slope, before], [x + slope, after]);
    } else if (!points.length) {
      points.push([left, letter === "1" ? high : low]);
    }
  }
  finish(pen.xOf(waves, states.length));
}

/** @param {Pen} pen @param {number} left @param {number} right @param {Levels} levels */
function drawBand(pen, left, right, { high, low, colour }) {
  pen.use(colour, right - left < 2 ? 0.9 : BAND_OPACITY).box(left, right, high, low);
  pen.use(colour).box(left, right, high - 0.5, high + 0.5);
  pen.box(left, right, low - 0.5, low + 0.5);
}

/**
 * As a datasheet draws a bus. The brighter the code, the stronger is its tint.
 * @param {Pen} pen @param {Waves} waves @param {LaneContent} content @param {Levels} levels
 * @param {number} brightest
 */
function drawCodes(pen, waves, { states, codes = [] }, levels, brightest) {
  const { high, low, colour } = levels;
  const middle = (high + low) / 2;
  let done = 0;
  for (const [first, stop, code] of codes) {
    if (states[stop - 1] === "x") continue;
    const [left, right] = [pen.xOf(waves, first), pen.xOf(waves, stop)];
    if (first > done) drawBand(pen, pen.xOf(waves, done), left, levels);
    done = stop;
    const slope = Math.min(CROSSING_PIXELS, (right - left) / 2);
    const outline = pen.use(colour, 0.03 + (0.35 * code) / brightest).trace([
      [left, middle],
      [left + slope, high],
      [right - slope, high],
      [right, middle],
      [right - slope, low],
      [left + slope, low],
      [left, middle],
    ]);
    outline.fill();
    pen.use(colour).context.stroke();
    pen.use("ink").label(String(code), left, right, middle);
  }
  for (const run of states.slice(done).matchAll(/[^x]+/g)) {
    drawBand(pen, pen.xOf(waves, done + run.index), pen.xOf(waves, done + run.index + run[0].length), levels);
  }
}

/** @param {Pen} pen @param {Waves} waves @param {NonNullable<LaneContent["samples"]>} samples @param {LaneTrack} track */
function drawVolts(pen, waves, { columns, least_mv, most_mv }, { lane, top, bottom, colour = "ink" }) {
  if (!lane.scale) return;
  const { low, high, marks } = lane.scale;
  const perVolt = (bottom - top - 2 * VOLTS_MARGIN) / (high - low);
  const y = (/** @type {number} */ volts) => bottom - VOLTS_MARGIN - (volts - low) * perVolt;
  /** @param {number[]} millivolts @returns {[number, number][]} */
  const along = (millivolts) => columns.map((column, i) => [pen.xOf(waves, column), y(millivolts[i] / 1000)]);
  pen.context.lineJoin = "round";
  pen
    .use(colour, BAND_OPACITY)
    .trace([...along(most_mv), ...along(least_mv).reverse()])
    .fill();
  pen.use(colour).context.stroke();
  if (columns.length * DOTTED_PIXELS < pen.width) {
    for (const [x, level] of along(most_mv)) pen.box(x, x, level - 1.5, level + 1.5, 3);
  }
  for (const { volts, label } of marks) {
    pen.use("ink", 0.25).box(0, pen.width, Math.round(y(volts)), Math.round(y(volts)) + 1);
    pen.context.clearRect(pen.width - pen.room(label), y(volts) - 6, pen.room(label), 13);
    pen.use("ink", 0.8).write(label, pen.width - 3, y(volts), "right");
  }
}
