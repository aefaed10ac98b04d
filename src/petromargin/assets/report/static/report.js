// The weekly report: the screens, on the figures that are packed into its file.

import { packedSource, runPacked } from "@/kit/packed.js";
import { start } from "@/kit/shell.js";
import { benchmarksScreen } from "@/screens/benchmarks.js";
import { comparisonsScreen, overviewScreen } from "@/screens/comparisons.js";
import { curvesScreen } from "@/screens/curves/screen.js";
import { marginsScreen } from "@/screens/margins/screen.js";
import { riskScreen } from "@/screens/risk.js";

const [source] = await Promise.all([packedSource(), runPacked("page-plotly")]);
start(source, {
  overview: overviewScreen,
  margins: marginsScreen,
  comparisons: comparisonsScreen,
  curves: curvesScreen,
  risk: riskScreen,
  benchmarks: benchmarksScreen,
});
