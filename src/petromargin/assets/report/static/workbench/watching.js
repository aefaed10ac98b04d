// Notices a new revision, an edited file or a server that has stopped.

import { link } from "@/kit/address.js";
import { button, byId, element } from "@/kit/dom.js";
import { redraw } from "@/kit/shell.js";

/** @typedef {{revision: number, stamp: string}} Status */

const EVERY_MS = 3000;
const STOPPED = "The workbench's server does not answer, so these figures may be out of date. Start petromargin explore again, then reload.";

/** @returns {Promise<Status | null>} */
const askStatus = () => fetch("/api/status").then((response) => (response.ok ? response.json() : null), () => null);

/** @param {...(Node | string)} words None clears the news. */
function announce(...words) {
  const news = byId("news");
  const dismiss = button("Dismiss", () => announce(), "link");
  news.replaceChildren(...(words.length ? [element("p", {}, ...words), dismiss] : []));
}

/**
 * Gives the desk's status, and from then on redraws the screen whenever that changes.
 * @param {LiveSource} source
 */
export async function watchDesk(source) {
  let known = await askStatus();
  let answering = true;

  async function look() {
    const status = await askStatus();
    if (answering !== Boolean(status)) announce(...(status ? [] : [STOPPED]));
    answering = Boolean(status);
    if (!status || status.stamp === known?.stamp) return;
    if (status.revision !== known?.revision && status.revision) {
      const href = link("desk", { revision: String(status.revision) });
      announce(`Revision ${status.revision} has been published. `, element("a", { href }, "See what it changed"));
    }
    known = status;
    source.forget();
    redraw();
  }

  async function keepLooking() {
    if (!document.hidden) await look();
    setTimeout(keepLooking, EVERY_MS);
  }
  setTimeout(keepLooking, EVERY_MS);
  return known;
}
