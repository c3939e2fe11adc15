"""What browsing and the I/O check found, in words. The terminal and the control room share them."""

from collections.abc import Iterator

from sunkeel.field.io_report import Balance, ServerCheck, TagCheck
from sunkeel.field.listing import BrowsedNode


def node_value_text(node: BrowsedNode) -> str:
    value = f"{node.value + 0:.7g}" if isinstance(node.value, float) else "" if node.value is None else str(node.value)
    return value if node.quality in ("", "Good") else f"{value} ({node.quality})".strip()


def tag_cells(check: TagCheck) -> tuple[str, ...]:
    """Its type, access, quality, value and result."""
    value = "" if check.value is None else f"{check.value + 0:.5g} {check.unit}"
    findings = [*(f"FAULT: {text}" for text in check.faults), *(f"Warning: {text}" for text in check.warnings)]
    result = ". ".join(findings) or ("not checked" if check.exists is None else "ok")
    return check.type, check.access, check.quality, value, result


def server_line(check: ServerCheck) -> str:
    if check.state == "hosted":
        return f"{check.name}: hosted, so not checked. Run the controller in Monitor to see what its PLC writes."
    state = f"FAULT: {check.fault}" if check.fault else "connected"
    return f"{check.name} at {check.endpoint}: {state}." + " INSECURE: the link is not encrypted." * check.is_insecure


def balance_lines(balance: Balance) -> Iterator[str]:
    if balance.state == "unchecked":
        yield "The power balance was not checked: it needs good values of the meter, PV and every unit."
        return
    verdict = "The power balance closes" if balance.state == "closes" else "FAULT: the power balance does not close"
    yield (
        f"{verdict}: the meter reads {balance.meter_kw:.4g} kW and the devices add up to {balance.devices_kw:.4g} kW "
        f"(tolerance {balance.tolerance_kw:.3g} kW)."
    )
    for fix in balance.corrections:
        slips = ["its sign inverted"] * (fix.factor < 0) + ["a factor of 1000"] * (abs(fix.factor) != 1)
        yield f"  It would close with scale = {fix.scale:g} on {fix.tag} ({' and '.join(slips)})."
    if balance.state == "open" and not balance.corrections:
        yield "  No one sign or factor of 1000 explains it. Look for several, or for a load behind the meter."
    if balance.unproven:
        yield f"  Too near zero to prove their sign and scale: {', '.join(balance.unproven)}."
