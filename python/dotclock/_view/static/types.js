// What Python answers. Times are in seconds on the capture's axis. This module holds no code.

/**
 * @typedef {(request: { ask: string } & Record<string, unknown>) => Promise<any>} Ask
 * `requests.py` lists what may be asked.
 *
 * @typedef {{ start_s: number, end_s: number, label: string }} Labelled
 * @typedef {{ start_s: number, step_s: number }} Columns
 * @typedef {Columns & { states: string }} Marks
 * @typedef {Labelled & { number: number | null, width: number, height: number, fails: boolean }} FrameInfo
 *
 * @typedef {object} Lane
 * @property {string} name
 * @property {string} channel Empty if it has the lane's name.
 * @property {Lane[]} wires Those of a colour.
 * @property {{ setup_s: number, hold_s: number, is_data: boolean } | null} window
 * @property {{ low: number, high: number, marks: { volts: number, label: string }[] } | null} scale
 *
 * @typedef {object} Opening
 * @property {string} html
 * @property {number} start_s
 * @property {number} end_s
 * @property {number} tick_s
 * @property {number} sample_s It is 0 where times are exact.
 * @property {"rising" | "falling" | null} latch
 * @property {number[]} depth The bits of each colour.
 * @property {{ high: number, low: number, analog_lanes: number }} geometry That of the still diagrams.
 * @property {Lane[]} lanes
 * @property {FrameInfo[]} frames
 * @property {number} first_frame
 * @property {Labelled[]} incidents
 * @property {Marks} marks
 * @property {Selected} selected
 *
 * @typedef {object} Reading
 * @property {string} row
 * @property {string} verdict
 * @property {string[]} wires
 * @property {{ span: [number, number], label: string, is_limit: boolean }[]} dimensions
 *
 * @typedef {object} Selected
 * @property {number} capture
 * @property {number | null} time_s
 * @property {number | null} position
 * @property {[number, number] | null} pixel
 * @property {string | null} wire
 * @property {[number, number] | null} span_s
 * @property {number} length_s
 * @property {string} text
 * @property {Reading | null} reading
 *
 * @typedef {object} LaneContent
 * @property {string} states A letter for each column, as `lanes.py` lists them.
 * @property {[number, number, number][]} [codes]
 * @property {{ columns: number[], least_mv: number[], most_mv: number[] }} [samples]
 *
 * @typedef {object} WavesContent
 * @property {Record<string, LaneContent | undefined>} lanes
 * @property {{ origin: string, ticks: { time_s: number, label: string }[] }} axis
 * @property {Labelled[]} lines
 * @property {{ times_s: number[], x: number[] }} latches
 * @property {Marks} marks
 * @property {(Labelled & { wires: string[] })[]} violations
 * @typedef {Columns & WavesContent} Waves
 *
 * @typedef {object} PicturePart
 * @property {{ x: number, y: number, width: number, height: number }} crop
 * @property {string} url
 * @property {boolean} is_exact
 * @property {string} title
 * @property {Record<string, string | undefined>} counts
 * @property {string[]} colours
 * @property {[number, number, number][]} boxes The x and y within the crop, and the colour's index.
 * @property {{ url: string, cell: number } | null} mask
 * @property {number[][][]} codes
 */

export {};
