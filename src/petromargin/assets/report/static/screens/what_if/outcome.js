// What follows from a what-if: its curve, floors, margins, earnings, ranks and trade, each beside the base.

import { choice, controls } from "@/kit/controls.js";
import { spanName } from "@/kit/dates.js";
import { card, element } from "@/kit/dom.js";
import { arrow, move, number } from "@/kit/format.js";
import { table } from "@/kit/table.js";
import { curveBesideBase } from "@/screens/what_if/curve_beside_base.js";
import { changeColumn, heading, picker, sentences, tagged, tiles, withDetail } from "@/workbench/parts.js";

/** @import { Change, Offer } from "@/screens/what_if/change_line.js" */
/** @import { Curves } from "@/screens/what_if/curve_beside_base.js" */
/** @import { Tile } from "@/workbench/parts.js" */
/** @typedef {{base: Figure, scenario: Figure, change: Figure, differs: boolean}} Compared */
/** @typedef {Compared & {product: string, region: string, basis: string, base_marginal_plant: string | null, marginal_plant: string | null}} Floor */
/** @typedef {Compared & {key: string, label: string, unit: string, date: string}} Margin */
/** @typedef {{product: string, region: string, plant: string, name: string, base_rank: Figure, rank: Figure, places_gained: Figure, change: Figure, note: string | null}} Mover */
/** @typedef {{owner: string, base_cash_profit_m: Figure, cash_profit_m: Figure, change_m: Figure, incomplete: boolean}} Earned */
/** @typedef {{region: string, base_clearing_price: Figure, clearing_price: Figure, price_change: Figure}} Cleared */
/** @typedef {{origin: string, destination: string, base_tonnes: Figure, tonnes: Figure, change: Figure}} Flow */
/**
 * @typedef {object} Outcome
 * @property {string} week
 * @property {string[]} weeks
 * @property {string} credit
 * @property {string[]} changes
 * @property {string[]} assumptions
 * @property {string[]} warnings
 * @property {Floor[]} floors
 * @property {Margin[]} margins
 * @property {Mover[]} plants
 * @property {number} plants_moved
 * @property {{plant: string, base: string, scenario: string}[]} mixes
 * @property {{missing: string, results: string | number}[]} gaps
 * @property {(Answer<Earned> & {total: Earned}) | null} earnings
 * @property {Curves | null} curve
 * @property {{notes: string[], regions: Cleared[], flows: Flow[]} | null} trade
 * @property {string[]} trade_refused
 */
/** @typedef {{params: Params, offer: Offer, name: Namer, summary: string}} Context `summary` names the changes, for a slide. */

/** @param {string} base @param {string} scenario */
const sides = (base, scenario, decimals = 1) => [{ key: base, label: "Base", decimals }, { key: scenario, label: "What-if", decimals }];
/** @param {Figure} was @param {Figure} now */
const fromTo = (was, now) => `${number(was)}\u00a0→\u00a0${number(now)}`;
/** @template {Compared} Row @param {Row[]} rows */
const largestFirst = (rows) => rows.toSorted((one, other) => Number(other.differs) - Number(one.differs) || Math.abs(other.change ?? Infinity) - Math.abs(one.change ?? Infinity));

/** @param {Outcome} outcome @param {Namer} name @returns {(Tile | null | undefined)[]} */
function headlines({ curve, floors, margins, earnings, plants_moved, weeks }, name) {
  const floor = curve && floors.find((row) => row.product === curve.product && row.region === curve.region && row.basis === curve.basis);
  const [margin] = largestFirst(margins);
  const total = earnings?.total;
  const moved = margins.filter((row) => row.differs).length;
  const period = weeks.length > 1 ? `over ${weeks.length} weeks` : "in the week";
  return [
    floor && ["Floor's move, USD/t", move(floor.change, { gain: 0 }), `${name("commodities", floor.product)}, ${name("regions", floor.region)}: ${fromTo(floor.base, floor.scenario)}`],
    margin && [`Largest margin move, ${margin.unit}`, move(margin.change), moved ? margin.label : "No margin moves"],
    total && ["Profit's move, million USD", move(total.change_m), `All owners' cash profit ${period}: ${fromTo(total.base_cash_profit_m, total.cash_profit_m)}${total.incomplete ? " (incomplete)" : ""}`],
    curve && ["Plants that move", number(plants_moved, 0), "In rank or capacity, on all curves"],
  ];
}

/** @param {(change: Change) => void} addChange */
export function outcomeView(addChange) {
  const moves = tiles("what-if-headlines");
  const invitation = element("p", { className: "callout" }, element("b", {}, "This is the base. "), "Add a change, and every figure here follows as you type.");
  const warnings = sentences("notes warnings");
  const choices = { product: choice("product", "Product", "what-if-product"), region: choice("region", "Region", "what-if-region"), basis: choice("basis", "Capacity", "what-if-basis") };
  const curve = curveBesideBase(addChange);
  const capped = (/** @type {string} */ id) => table(`what-if-${id}`, { capped: true });
  const tables = { floors: capped("floors"), margins: capped("margins"), earnings: capped("earnings"), plants: capped("plants"), mixes: capped("mixes"), prices: capped("prices"), flows: capped("flows") };
  const notes = { earnings: sentences(), plants: sentences(), trade: sentences(), basis: sentences() };
  const tradeTables = element("div", {}, tables.prices.node, tables.flows.node);
  const titles = { floors: heading(), margins: heading(), earnings: heading(), trade: heading() };
  const cards = {
    curve: card(curve.node, controls(...Object.values(choices))),
    basis: card(heading("What was changed, and what is assumed").node, notes.basis.node),
    floors: card(titles.floors.node, tables.floors.node),
    margins: card(titles.margins.node, tables.margins.node),
    earnings: card(titles.earnings.node, tables.earnings.node, notes.earnings.node),
    plants: card(heading("Plants that move", "On nameplate capacity. Costs are in USD/t.").node, tables.plants.node, notes.plants.node),
    mixes: card(heading("Plants that change their mix of feeds").node, tables.mixes.node),
    trade: card(titles.trade.node, tradeTables, notes.trade.node),
  };
  const figures = element("div", { className: "figures", hidden: true }, invitation, moves.node, warnings.node, ...Object.values(cards));
  const stale = element("p", { className: "callout", role: "status" }, "Working out the base from the desk's files. This is slow only the first time.");
  const node = element("div", { id: "outcome" }, stale, figures);

  /** @param {"working" | "refused" | "current"} state */
  function setState(state) {
    node.dataset.state = state;
    if (state === "working") return;
    stale.classList.add("alert");
    figures.inert = state === "refused";
    stale.textContent = state === "current" ? "" : `This what-if has no answer: see the message in the form.${figures.hidden ? "" : " The faded figures are those of the last one."}`;
  }

  /** @param {Outcome} outcome @param {Context} context */
  function fillTables({ floors, margins, earnings, plants, mixes, curve }, { params, name }) {
    const curveName = (/** @type {Floor | Mover} */ row) => `${name("commodities", row.product)}, ${name("regions", row.region)}`;
    const ofBasis = largestFirst(floors.filter((row) => row.basis === curve?.basis));
    tables.floors.fill(
      [
        { key: "product", label: "Curve", cell: (row) => picker(`floor-${row.product}-${row.region}`, { product: row.product, region: row.region }, curveName(row), cards.curve) },
        ...sides("base", "scenario"), changeColumn("change", ofBasis, { gain: 0 }),
        { key: "marginal_plant", label: "Marginal plant", minor: true, cell: (row) => element("small", {}, arrow(name("plants", row.base_marginal_plant), name("plants", row.marginal_plant))) },
      ],
      ofBasis,
      { params, rowClass: (row) => (row.product === curve?.product && row.region === curve?.region ? "picked" : "") },
    );
    tables.margins.fill(
      [{ key: "label", label: "Margin", cell: (row) => withDetail(row.label, row.unit === "USD/t" ? "" : row.unit) }, { key: "unit", label: "Unit", minor: true }, ...sides("base", "scenario"), changeColumn("change", margins)],
      largestFirst(margins), { params },
    );
    const owners = (earnings?.rows ?? []).toSorted((one, other) => Math.abs(other.change_m ?? 0) - Math.abs(one.change_m ?? 0));
    tables.earnings.fill(
      [
        { key: "owner", label: "Owner", cell: (row) => tagged(row.owner, { incomplete: row.incomplete }) },
        ...sides("base_cash_profit_m", "cash_profit_m", 2), changeColumn("change_m", owners, { decimals: 2 }),
      ],
      owners, { params },
    );
    tables.plants.fill(
      [
        { key: "name", label: "Plant", cell: (row) => withDetail(tagged(row.name, row.note ? { [row.note]: true } : {}), curveName(row)) },
        { key: "product", label: "Curve", minor: true, cell: curveName },
        { key: "rank", label: "Rank", decimals: 0, cell: (row) => arrow(number(row.base_rank, 0), number(row.rank, 0)) },
        ...sides("base_cost", "cost"), changeColumn("change", plants, { gain: -1 }),
      ],
      plants, { params },
    );
    const mix = (/** @type {string} */ key, /** @type {string} */ label) => ({
      key, label, cell: (/** @type {Record<string, string>} */ row) => row[key]?.replace(/[^\s,]+(?= \d)/g, (id) => name("processes", id)) ?? "–",
    });
    tables.mixes.fill([{ key: "plant", label: "Plant", cell: (row) => name("plants", row.plant) }, mix("base", "Base"), mix("scenario", "What-if")], mixes);
  }

  /** @param {Outcome} outcome @param {Context} context */
  function fillTrade({ trade, trade_refused, curve }, { params, name }) {
    titles.trade.fill(`${name("commodities", curve?.product ?? null)}: trade`, "At least cost: not a forecast");
    tradeTables.hidden = !trade;
    notes.trade.fill(trade?.notes ?? trade_refused);
    if (!trade) return;
    tables.prices.fill(
      [
        { key: "region", label: "Clearing price, USD/t", cell: (row) => name("regions", row.region) },
        ...sides("base_clearing_price", "clearing_price"), changeColumn("price_change", trade.regions, { gain: 0 }),
      ],
      trade.regions, { params },
    );
    tables.flows.fill(
      [
        { key: "origin", label: "Flow, tonnes a week", cell: (row) => `${name("regions", row.origin)} → ${name("regions", row.destination)}` },
        ...sides("base_tonnes", "tonnes", 0), changeColumn("change", trade.flows, { gain: 0, decimals: 0 }),
      ],
      trade.flows, { params, empty: "Nothing moves between regions." },
    );
  }

  /** @param {Outcome} outcome @param {Context} context */
  function show(outcome, context) {
    const { offer, name } = context;
    const isChanged = outcome.changes.length > 0;
    const has = {
      curve: outcome.curve, floors: outcome.floors.length, margins: outcome.margins.length, earnings: outcome.earnings,
      plants: outcome.plants.length, mixes: outcome.mixes.length, trade: outcome.curve, basis: isChanged,
    };
    for (const [part, node] of Object.entries(cards)) node.hidden = !has[/** @type {keyof typeof has} */ (part)];
    const week = spanName(outcome.week, "week");
    titles.floors.fill("Price floors", `${week}, in USD/t. Pick one to see its curve.`);
    titles.margins.fill("Variable margins", `${week}, or a margin's latest month`);
    titles.earnings.fill("Who gains, and who loses", `${outcome.weeks.length > 1 ? `${outcome.weeks.length} weeks to ${spanName(outcome.week, "day")}` : week}. Cash profit, in millions of USD`);
    figures.hidden = false;
    invitation.hidden = isChanged;
    moves.fill(isChanged ? headlines(outcome, name) : []);
    warnings.fill([...outcome.warnings, ...outcome.gaps.map((gap) => `With these changes ${gap.missing} is missing, which leaves gaps: ${gap.results}.`)]);
    notes.basis.fill([...outcome.changes, ...outcome.assumptions]);
    notes.earnings.fill(outcome.earnings?.notes ?? []);
    notes.plants.fill(outcome.plants_moved > outcome.plants.length ? [`The ${outcome.plants.length} largest moves of ${number(outcome.plants_moved, 0)}.`] : []);
    fillTables(outcome, context);
    fillTrade(outcome, context);
    if (outcome.curve) {
      const { product, region, basis } = outcome.curve;
      const regions = offer.regions.filter(([id]) => id === region || outcome.floors.some((row) => row.product === product && row.region === id));
      choices.product.offer({ product }, offer.products);
      choices.region.offer({ region }, regions);
      choices.basis.offer({ basis }, [["available", "Available"], ["nameplate", "Nameplate"]]);
      const when = [week, context.summary].filter(Boolean).join(" · ");
      curve.draw(outcome.curve, { name, isChanged, when, credit: outcome.credit });
    }
    setState("current");
  }

  return { node, show, setState };
}
