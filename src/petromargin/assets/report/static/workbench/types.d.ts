// What the workbench's own screens share. docs/reference/workbench-api.md describes the calls.

type LiveSource = ReturnType<typeof import("@/kit/source.js").liveSource>;
type LiveScreen = (root: HTMLElement, source: LiveSource) => (params: Params) => Promise<void>;

/** Puts an id into words. */
type Namer = (kind: "commodities" | "regions" | "processes" | "series" | "plants", id: string | null) => string;

interface Problem {
  field: string | null;
  message: string;
}

/** What a command would print. */
interface Answer<Row> {
  title: string;
  notes: string[];
  rows: Row[];
}

interface Revision {
  revision: number;
  published_at: string;
  kind: string;
  reason: string | null;
  weeks_added: number;
  weeks_restated: number;
  files_changed: number;
  last_week: string | null;
}
