// A part of a frame, with its marks. The marks are drawn in pixels of the screen, so they show at any zoom.

/** @import { PicturePart } from "./types.js" */

/**
 * @typedef {{ scale: number, left: number, top: number }} Placement Where the frame's corner is on the canvas.
 * @typedef {PicturePart & { image: HTMLImageElement, maskImage: HTMLImageElement | null }} LoadedPart
 */

const SMALLEST_BOX = 9;
const GRID_PIXELS = 12;

/** @param {CanvasRenderingContext2D} context @param {Placement} placement @param {LoadedPart} loaded */
export function drawPart(context, { scale, left, top }, loaded) {
  const { crop, image, mask, maskImage } = loaded;
  const x = left + crop.x * scale;
  const y = top + crop.y * scale;
  const width = crop.width * scale;
  const height = crop.height * scale;
  context.save();
  context.beginPath();
  context.rect(x, y, width, height);
  context.clip();
  context.imageSmoothingEnabled = scale < 1.5;
  context.drawImage(image, x, y, width, height);
  if (mask && maskImage) {
    // No colour stands out from every picture, so the picture is dimmed under the marks.
    context.fillStyle = "#0009";
    context.fillRect(x, y, width, height);
    context.imageSmoothingEnabled = false;
    context.drawImage(
      maskImage,
      x,
      y,
      maskImage.width * mask.cell * scale,
      maskImage.height * mask.cell * scale,
    );
  }
  if (scale >= GRID_PIXELS) {
    context.fillStyle = "#8885";
    for (let column = 0; column <= crop.width; column++)
      context.fillRect(Math.round(x + column * scale), y, 1, height);
    for (let row = 0; row <= crop.height; row++) context.fillRect(x, Math.round(y + row * scale), width, 1);
  }
  context.restore();
}

/** @param {CanvasRenderingContext2D} context @param {Placement} placement @param {LoadedPart} loaded */
export function drawDetails(context, placement, { crop, boxes, colours, codes }) {
  const { scale, left, top } = placement;
  for (const [x, y, kind] of boxes) drawBox(context, placement, [crop.x + x, crop.y + y], colours[kind], -2);
  Object.assign(context, {
    textAlign: "center",
    lineWidth: 3,
    lineJoin: "round",
    strokeStyle: "#000b",
    fillStyle: "#fff",
  });
  codes.forEach((row, y) => {
    row.forEach((pixel, x) => {
      pixel.forEach((code, colour) => {
        /** @type {[string, number, number]} */
        const text = [
          String(code),
          left + (crop.x + x + 0.5) * scale,
          top + (crop.y + y + 0.5) * scale + 12 * (colour - 1),
        ];
        context.strokeText(...text);
        context.fillText(...text);
      });
    });
  });
}

/**
 * A square around one pixel, `grow` larger than it on each side.
 * @param {CanvasRenderingContext2D} context @param {Placement} placement @param {[number, number]} pixel
 * @param {string} colour @param {number} grow
 */
export function drawBox(context, { scale, left, top }, [x, y], colour, grow) {
  const size = Math.max(scale, SMALLEST_BOX + 4) + 2 * grow;
  const boxLeft = left + (x + 0.5) * scale - size / 2;
  const boxTop = top + (y + 0.5) * scale - size / 2;
  for (const [strokeStyle, lineWidth] of [
    ["#000c", 4],
    [colour, 2],
  ]) {
    Object.assign(context, { strokeStyle, lineWidth });
    context.strokeRect(boxLeft, boxTop, size, size);
  }
}
