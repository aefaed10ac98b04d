// A figure's workings down to each quote's file and row, where the source can give them.

import { go } from "@/kit/address.js";
import { button, element } from "@/kit/dom.js";
import { number } from "@/kit/format.js";
import { table } from "@/kit/table.js";

/** @typedef {Record<"quantity" | "price" | "value" | "row", Figure> & Record<"unit" | "date" | "file" | "note", string | null> & {item: string, depth: number}} Line */

/** @param {"quantity" | "price" | "value"} key @param {string} label @param {number} decimals */
const figures = (key, label, decimals) => ({
  key, label, decimals,
  cell: (/** @type {Line} */ { [key]: value }) => (value === null ? "" : number(value, Math.abs(value) < 10 ? 4 : decimals)),
});

/** @param {Line} line */
function item({ item, depth }) {
  const text = element("span", { className: depth ? "nested" : "" }, item);
  text.style.marginLeft = `${depth}em`;
  return text;
}

const COLUMNS = [
  { key: "item", label: "Item", cell: item },
  { key: "date", label: "Date", cell: (/** @type {Line} */ { date }) => element("time", {}, date ?? "") },
  figures("quantity", "Quantity", 4),
  figures("price", "Price", 2),
  { key: "unit", label: "In" },
  figures("value", "Value", 2),
  {
    key: "file",
    label: "From",
    cell: (/** @type {Line} */ { file, row, note }) =>
      element("span", { className: "origin" }, [file && (row ? `${file}, row ${row}` : file), note].filter(Boolean).join("; ")),
  },
];

/** It is open when the address has `trace`. @param {string} id @param {Source} source */
export function tracePanel(id, source) {
  let isOpen = false;
  const toggle = Object.assign(button("", () => go({ trace: isOpen ? null : "yes" })), { id: `${id}-toggle` });
  const body = element("div", { id, className: "trace" });
  const node = element("div", { className: "trace-panel" }, toggle, body);

  /** @param {Params} params @param {Params | null} subject what to ask of the `workings` call */
  async function fill(params, subject) {
    node.hidden = !subject || !source.has("workings", subject);
    isOpen = Boolean(params.trace);
    toggle.textContent = isOpen ? "Hide the quotes" : "Trace to each quote's file and row";
    toggle.ariaExpanded = `${isOpen}`;
    if (!subject || node.hidden || !isOpen) return body.replaceChildren();
    // A refusal stays in the panel, so that the screen around it, and the button that closes it, are still there.
    await source.get("workings", subject).then(show, (error) => body.replaceChildren(element("p", { className: "nothing" }, error.message)));
  }

  /** @param {{title: string, unit: string, notes: string[], sections: {heading: string, lines: Line[]}[]}} workings */
  function show({ title, unit, notes, sections }) {
    const parts = sections.flatMap(({ heading, lines }, index) => {
      const section = table(`${id}-${index}`);
      section.fill(COLUMNS.filter(({ key }) => lines.some((line) => (key === "file" ? (line.file ?? line.note) : line[/** @type {keyof Line} */ (key)]) !== null)), lines);
      return [element("h4", {}, heading), section.node];
    });
    body.replaceChildren(element("p", { className: "note" }, [`${title}, in ${unit}.`, ...notes].join(" ")), ...parts);
  }
  return { node, fill };
}
