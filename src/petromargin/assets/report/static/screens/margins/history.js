// A margin through time: its wedge, what makes it up, and its figures.

import { chart } from "@/charts/chart.js";
import { COLOURS, ROLE_COLOURS } from "@/charts/colours.js";
import { barTrace, lineTrace } from "@/charts/time.js";
import { go } from "@/kit/address.js";
import { card, element, facts, hint, longCard, tag } from "@/kit/dom.js";
import { number } from "@/kit/format.js";
import { records, table } from "@/kit/table.js";
import { shownMargin } from "@/screens/margins/shown.js";

/**
 * @typedef {import("@/screens/margins/shown.js").Shown} Shown
 * @typedef {import("@/screens/margins/point.js").Picked} Picked
 */

const MOST_STACKED_BARS = 300;

/** @param {Column} column @param {1 | -1} sign */
const part = (column, sign) => column.map((value) => (sign * Number(value) > 0 ? value : null));

/** @param {string} day @param {boolean} isSecond */
const pick = (day, isSecond) => go(isSecond ? { vs: day } : { at: day });

/**
 * Yellow is the upstream margin. A standalone margin stands on it in blue, and a standalone loss hangs from its
 * top in red. On an upstream loss, blue stands on the axis, or it would hide the yellow.
 * Since a loss is often thinner than a line, a strip below has the standalone margin on its own scale.
 * @param {Shown} shown
 */
function wedgeTraces({ entry, margin, cut, dates, span, hasFixedCosts }) {
  const { decimals } = margin;
  /** @param {string} label @param {string} colour @param {Column} values @param {Plot} [trace] */
  const band = (label, colour, values, trace) =>
    barTrace(dates, values, span, colour, { label, customdata: values.map((value) => number(value, decimals)), hovertemplate: "%{customdata}", ...trace });
  /** @param {string} label @param {Column} column @param {Plot} line @param {Plot} [trace] */
  const stroke = (label, column, line, trace) => lineTrace(dates, cut(column), span, { label, decimals, line, ...trace });
  const traces = [];
  if (entry.integrated) {
    const [upstream, standalone] = [cut(margin.upstream_margin), cut(margin.standalone_margin)];
    const base = upstream.map((value) => value ?? 0);
    const colours = standalone.map((value) => (Number(value) < 0 ? COLOURS.red : COLOURS.blue));
    traces.push(
      band("Upstream margin", COLOURS.yellow, upstream),
      band("Standalone margin", COLOURS.blue, part(standalone, 1), { base: base.map((value) => Math.max(value, 0)) }),
      band("Standalone loss", COLOURS.red, part(standalone, -1), { base }),
      stroke("Integrated margin", margin.variable_margin, { color: COLOURS.ink, width: base.some((value) => value < 0) ? 1.8 : 0.8 }),
      barTrace(dates, standalone, span, colours, { name: "Standalone", yaxis: "y2", hoverinfo: "skip" }),
    );
  } else if (margin.monthly_average) {
    traces.push(
      stroke("Variable margin", margin.variable_margin, { color: COLOURS.blue, width: 1.5 }),
      stroke("Monthly average", margin.monthly_average, { color: COLOURS.grey, width: 2, shape: "hv" }),
    );
  } else {
    const levels = cut(margin.variable_margin);
    traces.push(band("Variable margin", COLOURS.midBlue, levels.map((value) => (Number(value) < 0 ? null : value))));
    if (levels.some((value) => Number(value) < 0)) traces.push(band("Loss", COLOURS.red, part(levels, -1)));
  }
  if (hasFixedCosts) {
    traces.push(
      stroke("Cash margin", margin.cash_margin, { color: COLOURS.ink, width: span === "day" ? 1.2 : 2.2 }),
      stroke("Fixed costs", margin.fixed_cost, { color: COLOURS.orange, width: 2, dash: "dash" }),
    );
  }
  const held = margin.benchmarks.filter(({ values }) => cut(values).some((value) => value !== null));
  return [...traces, ...held.map(({ label, values }) => stroke(label, values, { color: COLOURS.purple, width: 2, dash: "dot" }))];
}

const STRIP = {
  yaxis: { rangemode: "tozero", domain: [0.27, 1] },
  yaxis2: { domain: [0, 0.18], fixedrange: true, automargin: true, nticks: 4, tickformat: ",~r", ticklabelstandoff: 6, tickfont: { color: COLOURS.muted }, gridcolor: COLOURS.grid, zerolinecolor: COLOURS.axis },
};

/** @param {Source} source @param {Node} picker */
export function wedgeCard(source, picker) {
  const wedge = chart("wedge", source, "tall");
  const headline = facts("margin-facts");
  const sentences = element("p", { className: "sentences", id: "margin-sentences" });

  /** @param {Shown} shown @param {Picked} picked */
  function fill(shown, { at, row, vs }) {
    const { entry, margin, unit } = shown;
    const layout = shown.layout(wedge, [at, vs].filter((day) => day && (vs || day !== shown.dates.at(-1))));
    const strip = { text: "Standalone margin, on its own scale", font: { color: COLOURS.muted }, xref: "paper", x: 0, xanchor: "left", yref: "paper", y: 0.18, yanchor: "bottom", showarrow: false };
    const axes = entry.integrated ? { ...STRIP, xaxis: { ...layout.xaxis, anchor: "y2" }, annotations: [strip] } : { yaxis: { rangemode: "tozero" } };
    wedge.draw({
      title: shown.title,
      note: `${shown.hasFixedCosts ? "Variable and cash margins" : "Variable margin"} in ${unit}, ${shown.spanWords}`,
      when: shown.when,
      unit,
      traces: wedgeTraces(shown),
      layout: { ...layout, ...axes, barmode: "overlay" },
      onPick: pick,
      picked: at,
    });
    /** @type {[string, Column, boolean][]} */
    const figures = [
      ["Cash margin", margin.cash_margin, shown.hasFixedCosts],
      ["Variable margin", margin.variable_margin, true],
      ["Fixed costs", margin.fixed_cost, shown.hasFixedCosts],
      ["Upstream", margin.upstream_margin, entry.integrated],
      ["Standalone", margin.standalone_margin, entry.integrated],
    ];
    /** @type {[string, string][]} */
    const known = figures.filter(([, , has]) => has).map(([name, column]) => [name, number(column[row], margin.decimals)]);
    headline.fill(at ? [[unit, shown.nameOf(at)], ...known] : []);
    sentences.textContent = margin.sentences.join(" ");
  }
  const how = hint("Pick a point for its workings.");
  how.append(element("span", { className: "wide-only" }, ` Shift-pick ${source.live ? "another for the bridge between them" : "one for the bridge from it to the latest"}.`));
  return { node: card(wedge.node, how, element("div", { className: "under" }, headline.node, picker), sentences), fill };
}

/** @param {Source} source */
export function breakdownCard(source) {
  const breakdown = chart("breakdown", source, "tall");

  /** @param {Shown} asked */
  async function fill(asked) {
    // A dozen bars for each of thousands of days cannot be read, and take seconds to draw.
    const span = asked.dates.length > MOST_STACKED_BARS ? "month" : asked.span === "day" ? "week" : asked.span;
    const shown = span === asked.span ? asked : await shownMargin(source, asked.catalogue, asked.entry, { ...asked, span });
    const { dates, cut, unit } = shown;
    const { streams, variable_margin: levels, decimals } = shown.margin;
    const bars = streams.flatMap(({ label, role, effect }, index) => {
      const colour = ROLE_COLOURS[role][streams.slice(0, index).filter((other) => other.role === role).length % ROLE_COLOURS[role].length];
      return cut(effect).some(Boolean) ? [barTrace(dates, cut(effect), span, colour, { label, decimals })] : [];
    });
    breakdown.draw({
      title: `What makes up the margin: ${shown.title}`,
      note: `Product and co-products above the axis, costs below it. ${unit}, ${shown.spanWords}`,
      when: shown.when,
      unit,
      traces: [...bars, lineTrace(dates, cut(levels), span, { label: "Variable margin", decimals, line: { color: COLOURS.ink, width: 2.5 } })],
      layout: { ...shown.layout(breakdown), barmode: "relative" },
    });
  }
  return { node: card(breakdown.node), fill };
}

export function figuresCard() {
  const figures = table("margin-figures", { capped: true });
  figures.node.classList.add("two-up");

  /** @param {Shown} shown @param {Params} params */
  function fill({ entry, margin, cut, unit, hasFixedCosts, nameOf }, params) {
    const { dates, carried, variable_margin, upstream_margin, fixed_cost, cash_margin, decimals } = margin;
    const labels = {
      variable_margin: "Variable margin",
      ...(entry.integrated && { upstream_margin: "Upstream margin" }),
      ...(hasFixedCosts && { fixed_cost: "Fixed costs", cash_margin: "Cash margin" }),
    };
    const period = (/** @type {{dates: string, carried: number}} */ row) =>
      element("span", {}, nameOf(row.dates), ...(row.carried ? [" ", tag("carried", "", "Uses a price that was carried forward")] : []));
    const columns = Object.entries(labels).map(([key, label]) => ({ key, label: `${label}, ${unit}`, decimals }));
    const rows = cut(records({ dates, carried, variable_margin, upstream_margin, fixed_cost, cash_margin })).reverse();
    figures.fill([{ key: "dates", label: "Period", cell: period }, ...columns], rows, { params, empty: "None in this range." });
  }
  return { node: longCard(element("h3", {}, "The charted figures"), figures.node), fill };
}
