// Small helpers for elements, canvases and the pointer.

const DRAG_PIXELS = 4;
const WHEEL_LINE_PIXELS = 33;
const PIXELS_PER_DOUBLING = 170;

/**
 * The element with that `data-part`.
 * @template {Element} T
 * @param {Element} root
 * @param {string} name
 * @param {new () => T} kind
 */
export function part(root, name, kind) {
  const element = root.querySelector(`[data-part="${name}"]`);
  if (!(element instanceof kind)) throw new Error(`the page has no part ${name}`);
  return element;
}

/** @param {Element} root @param {string} selector */
export function all(root, selector) {
  return [...root.querySelectorAll(selector)].filter((element) => element instanceof HTMLElement);
}

/** @param {number} value @param {number} least @param {number} most */
export function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

/**
 * Clears a canvas and gives it the screen's resolution. The context counts in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 */
export function blank(canvas) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const context = canvas.getContext("2d");
  if (!context) throw new Error("this browser cannot draw on a canvas");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  context.textBaseline = "middle";
  return context;
}

/**
 * Returns a function that has `work` done soon, but never twice at once. Calls in between count as one.
 * @param {() => Promise<unknown>} work
 * @param {(problem: unknown) => void} report
 */
export function coalesced(work, report) {
  let isWanted = false;
  let isRunning = false;
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    await Promise.resolve();
    while (isWanted) {
      isWanted = false;
      await work().catch(report);
    }
    isRunning = false;
  };
}

/**
 * Returns a function that has `draw` called before the screen is next painted.
 * @param {() => void} draw
 */
export function scheduled(draw) {
  let request = 0;
  return () => {
    cancelAnimationFrame(request);
    request = requestAnimationFrame(draw);
  };
}

/** @param {string} url */
export async function loadImage(url) {
  const image = new Image();
  image.src = url;
  await image.decode();
  return image;
}

/**
 * @typedef {{ x: number, y: number }} Point
 * @typedef {{ move: (to: Point, from: Point) => void, end?: (at: Point) => void }} Drag
 *
 * @typedef {object} Gestures
 * @property {(at: Point, event: PointerEvent) => Drag} drag It is given the point where the drag began.
 * @property {(at: Point, event: PointerEvent) => void} click
 * @property {(at: Point | null) => void} hover
 * @property {(at: Point, factor: number) => void} zoom
 * @property {(pixels: number) => void} scroll Sideways.
 */

/**
 * Turns the events of the mouse, a pen or a finger into gestures.
 * @param {HTMLCanvasElement} canvas
 * @param {Gestures} gestures
 */
export function followPointer(canvas, gestures) {
  /** @type {{ at: Point, event: PointerEvent, drag?: Drag } | null} */
  let press = null;
  /** @param {MouseEvent} event */
  const pointOf = (event) => {
    const box = canvas.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  };
  canvas.addEventListener("pointerdown", (event) => {
    press = { at: pointOf(event), event };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("mousedown", (event) => {
    // A notebook would take a shift-click for selecting cells, and the focus for its own keys.
    event.preventDefault();
    event.stopPropagation();
    canvas.focus({ preventScroll: true });
  });
  canvas.addEventListener("pointermove", (event) => {
    const at = pointOf(event);
    if (!press) return gestures.hover(at);
    if (!press.drag && Math.hypot(at.x - press.at.x, at.y - press.at.y) < DRAG_PIXELS) return;
    press.drag ??= gestures.drag(press.at, press.event);
    press.drag.move(at, press.at);
    press.at = at;
  });
  canvas.addEventListener("pointerup", (event) => {
    if (press?.drag) press.drag.end?.(pointOf(event));
    else if (press) gestures.click(press.at, press.event);
    press = null;
  });
  canvas.addEventListener("pointercancel", () => {
    press = null;
  });
  canvas.addEventListener("pointerleave", () => gestures.hover(null));
  canvas.addEventListener("contextmenu", (event) => {
    event.preventDefault();
    event.stopPropagation();
  });
  /** @param {WheelEvent} event */
  const turn = (event) => {
    event.preventDefault();
    const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : WHEEL_LINE_PIXELS;
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) gestures.scroll(event.deltaX * unit);
    else if (event.shiftKey) gestures.scroll(event.deltaY * unit);
    else gestures.zoom(pointOf(event), 2 ** ((-event.deltaY * unit) / PIXELS_PER_DOUBLING));
  };
  canvas.addEventListener("wheel", turn, { passive: false });
}
