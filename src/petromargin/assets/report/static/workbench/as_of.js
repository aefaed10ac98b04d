// The picker that shows any screen as of an earlier revision.

import { go } from "@/kit/address.js";
import { button, byId, element } from "@/kit/dom.js";
import { moment } from "@/workbench/parts.js";

const picker = /** @type {HTMLSelectElement} */ (byId("as-of"));
picker.addEventListener("change", () => go({ as_of: picker.value || null }));

/**
 * The screen, with the picker kept in step with its address.
 * @param {LiveSource} source @param {LiveScreen} screen
 * @returns {ViewScreen}
 */
export const underAsOf = (source, screen) => (root) => {
  const draw = screen(root, source);
  return async (params) => {
    await showAsOf(source, params);
    await draw(params);
  };
};

/** @param {LiveSource} source @param {Params} params */
async function showAsOf(source, { as_of: asOf = "" }) {
  /** @type {Revision[]} */
  const revisions = await source.get("revisions", { as_of: "" });
  const [latest] = revisions;
  const named = (/** @type {Revision} */ each) => `Revision ${each.revision} · ${moment(each.published_at)}`;
  const chosen = revisions.find((each) => String(each.revision) === asOf);
  picker.replaceChildren(
    new Option(latest ? `Latest (revision ${latest.revision})` : "Nothing published", ""),
    ...revisions.map((each) => new Option(named(each), String(each.revision))),
    ...(asOf && !chosen ? [new Option(asOf, asOf)] : []),
  );
  picker.value = asOf;
  picker.disabled = picker.length < 2;

  const banner = byId("looking-back");
  banner.hidden = !asOf || chosen === latest;
  banner.replaceChildren(
    element("strong", {}, chosen ? `As of revision ${chosen.revision}.` : `As of ${asOf}.`),
    " Later weeks and corrections are left out. ",
    button("Back to the latest", () => go({ as_of: null }), "link"),
  );
}
