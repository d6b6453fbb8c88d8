"""How the subjects differ."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from gsbm.words.grammar import counted, listed

if TYPE_CHECKING:
    import pandas as pd

    from gsbm.subjects.record import Differences

OF_THE_POOL = (
    "This is about the pooled network. The test of differences does not rest on the model."
)
MOST_PANELS = 6  # of a figure
_MOST_LINES, _MOST_NODES = 6, 5  # that the answer spells out


def describe_pooling(subjects: int, summed: bool, faint: int, ties: int, share: float) -> str:
    text = (
        f"The groups were fitted to one network, the {'sum' if summed else 'mean'} of the "
        f"{subjects:,} subjects' networks, without their conditions."
    )
    if faint:
        text += (
            f" Its {faint:,} faintest ties of {ties:,}, which hold at most {share:.0%} of any "
            "node's weight, were left out of that fit, though not out of the comparison."
        )
    return text


def describe_negative_weights(weights: Any) -> str:
    return (
        f"Because of {counted(int((weights < 0).sum()), 'negative weight')}, down to "
        f"{weights.min():.2g}, subjects are compared by differences of mean weights, and not by "
        "ratios. If those weights are only noise, set them to 0."
    )


def difference_lines(found: Differences) -> list[str]:
    """For the terminal. Names in them are the user's own, so make them `printable`."""
    rows = [f"  {line}" for line in largest_differences(found)]
    return [describe_differences(found), *rows, *further_findings(found), describe_measure(found)]


def describe_differences(found: Differences) -> str:
    """The verdict. If nothing differs, it says what could have been missed."""
    table, by = found.table, _by(found)
    tested = table.dropna(subset="estimate")
    if tested.empty:
        return f"No pair of groups has ties in enough subjects to be compared {by}."
    if found.is_share and (found.values.round(9) == 1).all(axis=1).sum() == len(_pairs(tested)):
        return "One pair of groups holds all the ties, so their share cannot differ."
    differing, total = len(_pairs(table[table["differs"]])), len(_pairs(tested))
    among = f"{counted(total, 'pair')} of groups"
    if found.has_levels:
        among += f" at {table['level'].nunique()} levels"
    if total < len(_pairs(table)):
        among += " that could be compared"
    if not differing:
        return (
            f"There is no evidence that ties differ {by} for any of the {among}. {_missed(found)}"
        )
    return f"Ties differ {by} for {differing:,} of the {among}, with p allowing for them all."


def largest_differences(found: Differences, most: int = _MOST_LINES) -> list[str]:
    """The largest of each comparison in turn."""
    return [
        f"{_opening(cell_name(found, row))}: {_effect(found, row, found.is_share)}."
        for row in found.leading(found.table, most).itertuples()
    ]


def further_findings(found: Differences) -> list[str]:
    """Of all the ties together, of the nodes, and of what could not be judged."""
    lines = [
        f"All ties together: {_effect(found, row, False)}."
        for row in found.leading(found.overall, _MOST_LINES).itertuples()
    ] or [
        f"All ties together are not shown to differ: {_effect(found, row, False)}."
        for row in found.ranked(found.overall)[:1].itertuples()
    ]
    names = found.ranked(found.nodes[found.nodes["differs"]])["node"].unique().tolist()
    if names:
        leaders = listed(names[:_MOST_NODES])
        lines.append(
            f"A node's ties as a whole differ for {len(names):,} of the "
            f"{found.plan.network.n_nodes:,} nodes"
            + (
                f". The largest differences are for {leaders}."
                if len(names) > _MOST_NODES
                else f": {leaders}."
            )
        )
    else:
        lines.append("There is no evidence of a difference for any one node's ties as a whole.")
    if blank := int(found.table["estimate"].isna().sum()):
        lines.append(
            f"There is no estimate in {blank:,} of the table's {len(found.table):,} rows, where "
            "the subjects have no ties or too few were observed."
        )
    return lines


def describe_measure(found: Differences) -> str:
    """Whether a subject's overall level was divided out, and how its row was found."""
    text = f"No subject's overall level is taken out: what is compared is the {_mean(found)}."
    if found.is_share:
        text = (
            "Each subject's overall level is divided out: what is compared is the share of its "
            f"{_all(found)}. Shares add up to one, so a large fall in one place raises the others."
        )
    if not found.is_ratio:
        text += " Some weights are negative, so estimates are differences and not ratios."
    return f"{text} The table of subjects was matched to the networks by {found.plan.matched_by}."


def describe_comparison(found: Differences) -> str:
    """For the methods paragraph."""
    plan = found.plan
    value = f"the {_mean(found)}"
    if found.is_share:
        value = (
            f"the share of the subject's {_all(found)}, so that its overall level was divided out"
        )
    text = f"We compared {_subjects(found)}. For each subject and pair of groups we took {value}."
    if found.has_gaps:
        text += (
            " To allow for effort and for what was not observed, it was set against the average "
            "subject's on the same pairs of nodes."
        )
    what = "It"
    if found.is_ratio:
        small = "a small weight" if plan.kind == "positive" else "a count"
        what = f"Its logarithm, after adding half {small} and correcting for the bias of that,"
    text += f" {what} was regressed on {plan.contrast}"
    text += ", for each two conditions apart" if len(plan.conditions) > 2 else ""
    text += f", adjusting for {listed(plan.adjust)}." if plan.adjust else "."
    paired = {comparison.design.paired for comparison in plan.comparisons}
    if plan.within:
        ways = [
            ("averaged", "compared with each other and permuted only among themselves")[x]
            for x in sorted(paired)
        ]
        text += f" Networks with the same {plan.within} were {' or '.join(ways)}"
        text += ", according to the comparison." if len(ways) > 1 else "."
    if found.is_share:
        text += " It was tested with and without centring by subject, and the weaker result kept."
    text += (
        " Standard errors allowed for unequal variances (Imbens and Kolesár 2016). Each statistic "
        "was set against the largest in the whole table (Westfall and Young 1993) in "
        f"{found.shuffles:,} permutations of the subjects' residuals under no difference, and in "
        f"as many changes of their signs (Winkler et al. 2014; seed {found.seed}). We report the "
        "larger of the two p-values, the second capped at twice the Bonferroni bound of the t "
        f"test, and call it a difference if that is under {found.alpha}. The "
        "nodes, and all the ties together, were tested in the same way as further tables, more "
        "strictly if nothing differed in the first. The 90% intervals are each for one estimate"
    )
    if found.draws:
        text += f", and include its variation over {found.draws:,} posterior draws of the groups"
    return f"{text}."


def describe_columns(found: Differences) -> str:
    plan, what = found.plan, "share" if found.is_share else _mean(found)
    if plan.conditions:
        how = "divided by" if found.is_ratio else "less"
        text = f"the {what} in a comparison's first condition, {how} that in its second"
    else:
        how = f"factor on the {what}" if found.is_ratio else f"change in the {what}"
        text = f"the {how} for each rise of {plan.step:g} in {plan.contrast}"
    if found.is_share:
        text += f" (for all the ties together, read {_mean(found)} for share)"
    return (
        f"An estimate is {text}. Its interval is for that row alone, while p allows for the whole "
        "table, so an interval can leave out no difference where the row is not said to differ. "
        "Detectable is about the size that would be found four times in five."
    )


def caption_of_matrix(found: Differences, level: int) -> str:
    text = "The estimate for each pair of groups" + (
        f" at level {level}" if found.has_levels else ""
    )
    more = "more in the first condition" if found.plan.conditions else "a rise"
    text += f". Red is {more}, a dot marks a pair that differs, and grey has no estimate."
    if len(found.plan.comparisons) > MOST_PANELS:
        text += f" These are the {MOST_PANELS} comparisons with the most differences."
    return text


def caption_of_subjects(found: Differences) -> str:
    plan = found.plan
    most = "differ most" + (" in each comparison" if len(plan.comparisons) > 1 else "")
    which = most if found.table["differs"].any() else "came nearest to differing"
    text = f"Each subject's value, before any adjustment, for the pairs of groups that {which}."
    if plan.conditions:
        text += " A bar is a median."
    if any(comparison.design.paired for comparison in plan.comparisons):
        text += " A line joins the measures of one subject."
    return f"{text} A subject that lies far from the rest is named."


def cell_name(found: Differences, row: Any) -> str:
    """Such as "within group 2", or "from motor to muscle"."""
    network = found.plan.network
    first, second = (x if isinstance(x, str) else f"group {x}" for x in (row.first, row.second))
    if first == second:
        name = f"within {first}"
    elif network.directed:
        name = f"from {first} to {second}"
    else:
        name = f"between {first} and {second}"
    return f"{name} at level {row.level}" if found.has_levels else name


def value_name(found: Differences) -> str:
    """For the axis of a figure."""
    return f"Share of its {_all(found)}" if found.is_share else _opening(_mean(found))


def _effect(found: Differences, row: Any, is_share: bool) -> str:
    plan, what = found.plan, "the share" if is_share else f"the {_mean(found)}"
    effects = [found.spoken(x) for x in (row.estimate, row.q05, row.q95)]
    estimate, low, high = (_number(x, found.is_ratio) for x in effects)
    doubt = f"(90% interval {low} to {high}; p = {_p_value(row.p, found.alpha)})"
    if row.differs and row.q05 <= found.is_ratio <= row.q95:
        doubt += ". That p takes the groups as given, and the interval allows for doubt about them"
    if not plan.conditions:
        verb = "is multiplied" if found.is_ratio else "changes"
        step = f"for each rise of {found.spoken_step:g} in {plan.contrast}"
        return f"{what} {verb} by {estimate} {step} {doubt}"
    own = next(x for x in plan.comparisons if x.name == row.comparison)
    if found.is_ratio and 0 in (row.mean_weight, row.reference_mean_weight):
        has, lacks = (own.condition, own.reference)[:: 1 if row.mean_weight else -1]
        return f"there are ties in {has} and none in {lacks} (p = {_p_value(row.p, found.alpha)})"
    if found.is_ratio:
        return f"{what} in {own.condition} is {estimate} times that in {own.reference} {doubt}"
    return f"{what} in {own.condition} less that in {own.reference} is {estimate} {doubt}"


def _missed(found: Differences) -> str:
    sizes: pd.Series = found.spoken(found.table["detectable"].dropna())
    usual, worst = (_number(x, found.is_ratio) for x in (sizes.median(), sizes.max()))
    size = f"a factor of {usual}" if found.is_ratio else f"{usual} in the {_mean(found)}"
    if not found.plan.conditions:
        size += f" for each rise of {found.spoken_step:g} in {found.plan.contrast}"
    if not sizes.max() > found.is_ratio:
        return "The subjects do not vary at all."
    return (
        f"A difference of less than {size} could well have been missed: it takes about that to be "
        f"found four times in five for a typical pair, and {worst} for the least certain."
    )


def _pairs(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop_duplicates(["level", "first", "second"])


def _by(found: Differences) -> str:
    plan = found.plan
    text = f"{'by' if plan.conditions else 'with'} {plan.contrast}"
    return f"{text} (adjusted for {listed(plan.adjust)})" if plan.adjust else text


def _subjects(found: Differences) -> str:
    plan = found.plan
    text = f"the networks of {plan.units.max() + 1:,} subjects"
    if plan.within:
        text = f"{len(plan.units):,} networks of {plan.units.max() + 1:,} subjects"
    if not plan.conditions:
        return f"{text}, with {plan.contrast} from {plan.values.min():g} to {plan.values.max():g}"
    counts = plan.values.value_counts()
    return (
        f"{text} by {plan.contrast} ({', '.join(f'{x}: {counts[x]:,}' for x in plan.conditions)})"
    )


def _is_binary(found: Differences) -> bool:
    return found.plan.kind == "binary"


def _all(found: Differences) -> str:
    return "ties" if _is_binary(found) else "total weight"


def _mean(found: Differences) -> str:
    return "density of ties" if _is_binary(found) else "mean weight"


def _opening(text: str) -> str:
    return text[:1].upper() + text[1:]


def _number(value: float, is_ratio: bool) -> str:
    """Two significant digits, which for a ratio near 1 are those of its distance from 1."""
    if is_ratio and 0.5 < value < 2:
        return f"{value:.{2 if abs(value - 1) > 0.05 else 3 if abs(value - 1) > 0.005 else 4}f}"
    return f"{float(f'{value:.2g}'):,g}"


def _p_value(p: float, alpha: float) -> str:
    """One that is under the threshold is never shown as on it."""
    return f"{p:.4f}".rstrip("0") if p < alpha else f"{p:.2f}"
