// The changes that make up a what-if. Its fields are rebuilt only when the address says something else, so typing is never disturbed.

import { button, element } from "@/kit/dom.js";
import { changeLine, isMenu, takesAnyText, wordsFor } from "@/screens/what_if/change_line.js";

/** @import { Change, Offer } from "@/screens/what_if/change_line.js" */

/** @param {(changes: Change[], isSameEdit: boolean) => void} onEdit `isSameEdit` while one field is being typed in or dragged. */
export function changeList(onEdit) {
  const list = element("div", { id: "changes" });
  const adders = element("div", { className: "adders", role: "group", ariaLabel: "Add a change" });
  const searchLists = element("div", { hidden: true });
  /** @type {ReturnType<typeof changeLine>[]} */
  let lines = [];
  /** @type {Offer} */
  let offer;
  /** @type {EventTarget | null} */
  let editing = null;
  let wasHalfTyped = false;

  const read = () => lines.map((line) => line.read());

  /** @param {EventTarget | null} field */
  function edited(field) {
    const isSameEdit = field !== null && field === editing;
    editing = field;
    wasHalfTyped = !lines.every((line) => line.isWhole());
    onEdit(read(), isSameEdit);
  }
  list.addEventListener("input", (event) => edited(event.target));
  // Leaving a field ends the edit, and half a name in it is then a mistake.
  list.addEventListener("focusout", ({ target }) => {
    if (target === editing && wasHalfTyped) edited(target);
    editing = null;
  });

  /** @param {Change} change */
  function lineFor(change) {
    const line = changeLine(change, offer, () => {
      lines = lines.filter((other) => other !== line);
      line.node.remove();
      adders.querySelector("button")?.focus();
      edited(null);
    });
    return line;
  }

  /** @param {Change} change */
  function add(change) {
    const line = lineFor(change);
    lines.push(line);
    list.append(line.node);
    line.focus();
    edited(null);
  }

  function offerKinds() {
    const possible = offer.kinds.filter(({ fields }) =>
      fields.every((field) => takesAnyText(field) || !field.required || offer.options[field.options ?? ""].length),
    );
    adders.replaceChildren(...possible.map(({ kind, label }) => button(label, () => add({ kind }), "add")));
    const searched = Object.entries(offer.options).filter(([name, options]) =>
      offer.kinds.some(({ fields }) => fields.some((field) => field.options === name && !isMenu(field, options))),
    );
    const suggestions = (/** @type {Choices} */ options) => wordsFor(options).map((words, row) => new Option(options[row][1], words));
    searchLists.replaceChildren(...searched.map(([name, options]) => element("datalist", { id: `list-of-${name}` }, ...suggestions(options))));
  }

  /** @param {Change[]} changes @param {Offer} offered */
  function show(changes, offered) {
    const isSame = (/** @type {unknown} */ one, /** @type {unknown} */ other) => one === other || JSON.stringify(one) === JSON.stringify(other);
    const isNewOffer = !isSame(offered, offer);
    offer = offered;
    if (isNewOffer) offerKinds();
    if (isSame(changes, read()) && (!isNewOffer || list.contains(document.activeElement))) return;
    lines = changes.map(lineFor);
    editing = null;
    list.replaceChildren(...lines.map((line) => line.node));
  }

  /** Puts each message beside its field, and gives back those that have none here. @param {Problem[]} problems */
  function say(problems) {
    const left = new Set(problems);
    lines.forEach((line, index) =>
      line.say((name) => {
        const own = problems.filter(({ field }) => field === `changes.${index}${name && `.${name}`}`);
        own.forEach((problem) => left.delete(problem));
        return own.map(({ message }) => message).join(" ") || undefined;
      }),
    );
    return [...left];
  }

  return {
    node: element("div", {}, list, adders, searchLists),
    add,
    read,
    show,
    say,
    inWords: () => lines.filter((line) => line.isWhole()).map((line) => line.inWords()),
    /** A line that is half filled in is no mistake yet. It goes as an empty one, so that the others keep their numbers. */
    counted: () => lines.map((line) => (line.isWhole() ? line.read() : { kind: line.read().kind })),
  };
}
