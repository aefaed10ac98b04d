"""From what a user typed to the margin, plant or floor that it names."""

from difflib import get_close_matches

from petromargin.models.assumptions.schema import Model, Role
from petromargin.models.core.errors import Problem, Refusal, suggestion
from petromargin.models.core.names import name_key
from petromargin.models.core.wording import some_of
from petromargin.models.explain.subjects import PriceFloor, TotalCost, VariableMargin
from petromargin.models.margins.route_margins import margin_keys
from petromargin.models.market import Market
from petromargin.models.plants.regional_curves import Basis

NAMES_SHOWN = 12


def margin_floor_or_plant(market: Market, what: str) -> VariableMargin | PriceFloor | str:
    """A margin, a floor (by default on available capacity), or a plant's id. A plant may also be given by its name."""
    margins = _margins(market.model)
    capacity = market.inputs.capacity
    plants = {plant: plant for plant in capacity["plant"].unique()}
    known: dict[str, VariableMargin | str] = {**plants, **margins}
    if (name := _spelt(what, list(known))) is not None:
        return known[name]
    named = capacity["plant"][capacity["name"].map(name_key) == name_key(what)].unique()
    if len(named) == 1 and what.strip():
        return str(named[0])
    if len(named) and what.strip():
        raise Refusal(Problem("", f"several plants are named {what!r}", _one_of(sorted(named))))
    floors = _floors(market.model, Basis.AVAILABLE)
    if name := _spelt(what, list(floors)):
        return floors[name]
    hint = 'Give a margin/route/terms, a product/region, or a plant from `petromargin query "FROM plants"`.'
    raise _unknown(market.model, what, "margin or plant", [*margins, *sorted(plants)], hint)


def _floors(model: Model, default: Basis) -> dict[str, PriceFloor]:
    return {
        f"{product}/{region}{suffix}{kind}": PriceFloor(product, region, basis, on_purpose=bool(kind))
        for product in (model.curves.products if model.curves else [])
        for region in sorted(model.regions)
        for suffix, basis in [("", default), *((f"/{basis}", basis) for basis in Basis)]
        for kind in ("", "/on_purpose")
    }


def margin_or_floor(model: Model, what: str) -> VariableMargin | PriceFloor:
    floors = _floors(model, Basis.NAMEPLATE)
    known: dict[str, VariableMargin | PriceFloor] = {**floors, **_margins(model)}
    if (name := _spelt(what, list(known))) is not None:
        return known[name]
    offered = [name for name in known if name not in floors or name.count("/") == 1 or what.count("/") > 1]
    raise _unknown(model, what, "margin or floor", offered, "Give a margin/route/terms, or a product/region.")


def plant_product(market: Market, model: Model, plant: str, process: str, product: str | None) -> TotalCost:
    """Its process's product, or a co-product of any recipe that it may run."""
    own = model.processes[process].product
    flexibility = market.inputs.flexibility
    recipes = [process, *flexibility["process"][flexibility["plant"] == plant]]
    made = [own, *sorted({c for recipe in recipes for c in model.processes[recipe].streams(Role.COPRODUCT)})]
    if (name := _spelt(product or own, made)) is None:
        raise Refusal(
            Problem("--product", f"{plant} does not make {product!r}", suggestion(product or "", made))
        )
    return TotalCost(plant, name)


def _margins(model: Model) -> dict[str, VariableMargin]:
    return {str(key): VariableMargin(key) for key in margin_keys(model)}


def _spelt(what: str, names: list[str]) -> str | None:
    alike = [what] if what in names else [name for name in names if name_key(name) == name_key(what)]
    return alike[0] if len(alike) == 1 else None


def _unknown(model: Model, what: str, kind: str, names: list[str], hint: str) -> Refusal:
    margin = what.partition("/")[0]
    if margin in model.margins and not model.margins[margin].enabled:
        cure = "Set enabled = true and publish again."
        return Refusal(Problem(f"margins.{margin}", "is switched off, so it has no rows", cure))
    typed = name_key(what).rstrip("/")
    within = [name for name in names if name_key(name).startswith(f"{typed}/")]
    if not within and (near := get_close_matches(what, names, n=3, cutoff=0.75)):
        cure = f"Did you mean {' or '.join(near)}?"
    elif within := within or [name for name in names if typed and typed in name_key(name)]:
        cure = _one_of(within)
    else:
        cure = (
            f"{hint} For example: {', '.join(get_close_matches(what, names, n=3, cutoff=0))}."
            if names
            else hint
        )
    return Refusal(Problem("", f"there is no {kind} {what!r}", cure))


def _one_of(names: list[str]) -> str:
    return f"Use one of: {some_of(names, NAMES_SHOWN)}."
