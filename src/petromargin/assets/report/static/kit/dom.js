// Building a page's parts. Text only ever goes in as text nodes.

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<Omit<HTMLElementTagNameMap[Tag], "style">>} [properties]
 * @param {...(Node | string)} children
 */
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  made.append(...children);
  return made;
}

/** @param {...(Node | string)} children */
export const card = (...children) => element("div", { className: "card" }, ...children);

/** A card that may run over a printed page's end. @param {...(Node | string)} children */
export const longCard = (...children) => element("div", { className: "card long" }, ...children);

/** @param {string} [id] */
export const note = (id) => element("p", { className: "note", ...(id && { id }) });

/** @param {string} text @param {() => void} onclick */
export const button = (text, onclick, className = "") => element("button", { type: "button", onclick, className }, text);

/** `title` says more, on hovering. @param {string} text */
export const tag = (text, kind = "", title = "") => element("span", { className: `tag ${kind}`, title }, text);

/** @param {string} text @param {string} unit */
export const headingWithUnit = (text, unit) => element("h3", {}, `${text} `, element("span", { className: "unit" }, unit));

/** What can be done on the screen, which paper leaves out. @param {string} text */
export const hint = (text) => element("p", { className: "note hint screen-only" }, text);

/** A row of headline figures. @param {string} id */
export function facts(id) {
  const node = element("dl", { className: "facts", id });
  /** @param {[name: string, text: Node | string][]} pairs */
  const fill = (pairs) =>
    node.replaceChildren(...pairs.map(([name, text]) => element("div", {}, element("dt", {}, name), element("dd", {}, text))));
  return { node, fill };
}
