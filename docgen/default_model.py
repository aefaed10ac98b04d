"""The margins and processes that a new desk starts with."""

from collections import defaultdict

from docgen.markdown import code, paragraphs, table
from petromargin.data.config.model_files import default_model_files, load_model
from petromargin.data.snapshot import Snapshot


def default_model() -> str:
    model = load_model(Snapshot(default_model_files()))
    margins = [
        (code(name), each.period, code(*each.routes), code(*each.terms), ", ".join(each.show_in))
        for name, each in model.enabled_margins().items()
    ]
    makers = defaultdict(list)
    for name, process in sorted(model.processes.items()):
        makers[process.product].append(name)
    return paragraphs(
        table(["Margin", "Period", "Routes", "Terms", "Also in"], margins),
        f"There are curves for {code(*model.curves.products)}, in the regions {code(*model.regions)}.",
        "The capacity feed may name these processes.",
        table(
            ["Product", "Processes"], [(product, code(*names)) for product, names in sorted(makers.items())]
        ),
    )
