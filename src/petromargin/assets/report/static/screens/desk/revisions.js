// The revisions, and what one of them changed.

import { go } from "@/kit/address.js";
import { spanName } from "@/kit/dates.js";
import { button, card, element, tag } from "@/kit/dom.js";
import { move, number } from "@/kit/format.js";
import { table } from "@/kit/table.js";
import { heading, inWords, moment, picker, refusable, sentences } from "@/workbench/parts.js";

/**
 * @typedef {object} Changed
 * @property {string} added
 * @property {string} restated
 * @property {{file: string, change: string}[]} files
 * @property {string[]} input_changes
 * @property {string[]} accepted
 * @property {object[]} moves
 * @property {number} moves_in_all
 */

const FILES_UNFOLDED = 6;

/** @param {LiveSource} source */
export function revisionsCards(source) {
  const [list, moves] = [table("revisions", { capped: true }), table("restated", { capped: true })];
  const [title, story, more] = [heading(), sentences("story"), sentences()];
  const files = element("details", { id: "files-changed" });
  const lookBack = element("p", { className: "note" });
  const changed = refusable(story.node, files, moves.node, more.node, lookBack);
  const node = element("div", {}, card(heading("Revisions", "Each is kept whole. Pick one for what it changed.").node, list.node), card(title.node, changed.node));

  /** @param {Revision & Changed} revision @param {Params} params @param {boolean} isShown whether the screens are already as of it */
  function fillChanges(revision, params, isShown) {
    story.fill([
      revision.added && `Added ${revision.added}.`,
      revision.restated ? `Restated ${revision.restated}.` : "It restated no published week.",
      ...revision.input_changes,
      ...revision.accepted.map((reason) => `Accepted: ${reason}`),
    ].filter(Boolean));
    const items = revision.files.map(({ file, change }) => element("li", {}, tag(change, "plain"), " ", file));
    files.replaceChildren(element("summary", {}, `Files that changed: ${items.length}`), element("ul", { className: "files" }, ...items));
    files.open = items.length <= FILES_UNFOLDED;
    files.hidden = !items.length;
    moves.fill(
      [
        { key: "result", label: "Result" }, { key: "figure", label: "Figure" }, { key: "unit", label: "Unit", minor: true },
        { key: "latest", label: "Latest date changed", minor: true, cell: (row) => spanName(row.latest, "day") },
        { key: "old", label: "Was", decimals: 2 }, { key: "new", label: "Became", decimals: 2 },
        { key: "change", label: "Change", decimals: 2, cell: (row) => move(row.change, { gain: 0, decimals: 2 }) },
        { key: "weeks", label: "Weeks", decimals: 0, minor: true },
      ],
      revision.moves, { params },
    );
    more.fill(revision.moves_in_all > revision.moves.length ? [`The largest ${revision.moves.length} of ${number(revision.moves_in_all, 0)}. The table \`changes\` has them all.`] : []);
    const asOf = String(revision.revision);
    lookBack.replaceChildren(isShown ? "" : button(`See every screen as of revision ${asOf}`, () => go({ as_of: asOf }), "link"));
  }

  /** @param {Revision[]} all @param {Params} params */
  async function fill(all, params) {
    node.hidden = !all.length;
    if (node.hidden) return;
    const numbered = (/** @type {string | undefined} */ text) => all.find(({ revision }) => String(revision) === text);
    const shown = numbered(params.as_of) ?? all[0];
    const picked = numbered(params.revision) ?? shown;
    list.fill(
      [
        { key: "revision", label: "Revision", cell: (row) => picker(`revision-${row.revision}`, { revision: String(row.revision) }, `Revision\u00a0${row.revision}`, title.node) },
        { key: "published_at", label: "Published", cell: (row) => moment(row.published_at) },
        { key: "kind", label: "Kind", cell: (row) => inWords(row.kind) }, { key: "reason", label: "Reason", minor: true },
        { key: "weeks_added", label: "Weeks added", decimals: 0, minor: true }, { key: "weeks_restated", label: "Weeks restated", decimals: 0 },
        { key: "files_changed", label: "Files changed", decimals: 0, minor: true },
      ],
      all, { params, rowClass: (row) => (row === picked ? "picked" : "") },
    );
    title.fill(`What revision ${picked.revision} changed`, picked.reason ?? "");
    await changed.show(source.get("revision", { number: String(picked.revision) }), (revision) => fillChanges(revision, params, picked === shown));
  }

  return { node, fill };
}
