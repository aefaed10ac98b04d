// Feeds ranked by cost, and the price at which each draws level with the cheapest.

import { choice, controls } from "@/kit/controls.js";
import { spanName } from "@/kit/dates.js";
import { card, element } from "@/kit/dom.js";
import { number } from "@/kit/format.js";
import { table } from "@/kit/table.js";
import { heading, inWords, refusable, sentences, withHeadings } from "@/workbench/parts.js";

/** @import { TradeView } from "@/screens/trade/screen.js" */

/** @param {LiveSource} source */
export function feedSwitchCard(source) {
  const [title, what, feeds, notes] = [heading(), choice("switch", "For", "switch"), table("feeds"), sentences()];
  const answer = refusable(feeds.node, notes.node);
  const node = card(element("div", { className: "card-head" }, title.node, controls(what)), answer.node);

  /** @param {TradeView} view @param {Choices} switches */
  async function fill({ params, product, week, name }, switches) {
    node.hidden = !switches.length;
    if (node.hidden) return;
    const chosen = what.offer(params, switches, switches.find(([id]) => id.startsWith(`${product}/`))?.[0]);
    const recipe = (/** @type {string} */ id) => (name("processes", id) === id ? inWords(id) : name("processes", id));
    const quoted = (/** @type {string} */ key, /** @type {string} */ label) => ({
      key, label, decimals: 2, cell: (/** @type {any} */ row) => (row[key] === null ? "–" : `${number(row[key], 2)} ${row.quoted_unit}`),
    });
    title.fill("When to switch feed");
    await answer.show(source.get("switch", { what: chosen, week }), (/** @type {Answer<{share: Figure}>} */ reply) => {
      // The command's title names its subject by id, and then, after a colon, says what the figures are.
      title.fill("When to switch feed", `${spanName(week, "week")}: ${reply.title.split(": ").at(-1)}`);
      feeds.fill(
        [
          { key: "recipe", label: "Recipe", cell: (row) => recipe(row.recipe) },
          { key: "variable_cost", label: "Variable cost", decimals: 1 }, { key: "above_cheapest", label: "Above the cheapest", decimals: 1, signed: true, minor: true },
          ...(reply.rows.some(({ share }) => share !== null) ? [{ key: "share", label: "Share of the mix", decimals: 2, minor: true }] : []),
          { key: "series", label: "Feed's price", minor: true, cell: (row) => name("series", row.series) },
          quoted("quoted_price", "Stands at"), quoted("quoted_level_at", "Draws level at"),
          { key: "level_with", label: "With", minor: true, cell: (row) => (row.level_with ? recipe(row.level_with) : "–") },
        ],
        reply.rows,
      );
      notes.fill(withHeadings(reply.notes, { level_at: "Draws level at" }));
    });
  }

  return { node, fill };
}
