// The Margins screen: one margin through time, any point's workings, and other margins beside it.

import { choice, controls, dateRange } from "@/kit/controls.js";
import { capitalised } from "@/kit/format.js";
import { besideCards } from "@/screens/margins/beside.js";
import { breakdownCard, figuresCard, wedgeCard } from "@/screens/margins/history.js";
import { pointCards, pointControls } from "@/screens/margins/point.js";
import { shownMargin } from "@/screens/margins/shown.js";

/** @param {MarginEntry[]} among @param {"margin" | "route" | "terms"} field @param {number} position @returns {Choices} */
const choicesOf = (among, field, position) => [...new Map(among.map((entry) => [entry[field], entry.labels[position]]))];

/** @type {ViewScreen} */
export function marginsScreen(root, source) {
  const [margin, route, terms] = [choice("margin", "Margin"), choice("route", "Process and route"), choice("terms", "Terms")];
  const [unit, span, range] = [choice("unit", "Unit"), choice("span", "By"), dateRange("range")];
  const picker = pointControls(source);
  const wedge = wedgeCard(source, picker.node);
  const [point, beside, breakdown, figures] = [pointCards(source), besideCards(source), breakdownCard(source), figuresCard()];
  root.append(controls(margin, route, terms, unit, span, range), wedge.node, ...point.nodes, ...beside.nodes, breakdown.node, figures.node);

  return async (params) => {
    /** @type {Catalogue} */
    const catalogue = await source.get("catalogue");
    let entries = catalogue.margins;
    if (!entries.length) throw new Error("No margin has a figure yet.");
    for (const [position, [field, control]] of Object.entries({ margin, route, terms }).entries()) {
      const name = /** @type {"margin" | "route" | "terms"} */ (field);
      const chosen = control.offer(params, choicesOf(entries, name, position), (name === "margin" && catalogue.opening.margin) || undefined);
      entries = entries.filter((entry) => entry[name] === chosen);
    }
    const [entry] = entries;
    const shown = await shownMargin(source, catalogue, entry, {
      unit: unit.offer(params, entry.units.map((name) => [name, name])),
      span: /** @type {Span} */ (span.offer(params, entry.spans.map((name) => [name, capitalised(name)]))),
      range: range.read(params, catalogue.week),
    });
    const picked = picker.offer(params, shown);
    wedge.fill(shown, picked);
    figures.fill(shown, params);
    await breakdown.fill(shown);
    await beside.fill(shown, params);
    await point.fill(shown, picked, params);
  };
}
