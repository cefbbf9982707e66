import { all, clamp, part } from "./dom.js";

/** @import { Link } from "./link.js" */

/** The list of findings, incidents and rows, and the way through the violations. */
export class Rows {
  /** @param {Link} link */
  constructor(link) {
    this.link = link;
    this.filter = part(link.root, "filter", HTMLSelectElement);
    this.rows = all(link.root, "[data-row]");
    for (const element of this.rows) {
      const { row = "" } = element.dataset;
      element.addEventListener("click", () => {
        if ([...this.filter.options].some(({ value }) => value === row)) this.filter.value = row;
        link.select({ ask: "SelectRow", row });
      });
    }
    for (const element of all(link.root, "[data-from]")) {
      const [start_s, end_s] = [Number(element.dataset.from), Number(element.dataset.to)];
      element.addEventListener("click", () => link.select({ ask: "SelectSpan", start_s, end_s }));
    }
  }

  follow() {
    for (const element of this.rows) {
      const isSelected = element.dataset.row === this.link.selected.reading?.row;
      element.ariaCurrent = String(isSelected);
      // `scrollIntoView` would move the whole notebook too.
      const list = element.parentElement;
      const lowest = list ? element.offsetTop + element.offsetHeight - list.clientHeight : 0;
      if (isSelected && list) list.scrollTop = clamp(list.scrollTop, lowest, element.offsetTop);
    }
  }

  /** @param {boolean} forward */
  step(forward) {
    this.link.select({ ask: "SelectNextViolation", forward, row: this.filter.value || null });
  }
}
