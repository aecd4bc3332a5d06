"""When a rate that time stamps show contradicts the stated one."""

_TOLERANCE = 0.01  # crystals are a hundred times better
_JITTER_S = 0.1
_SHORTEST_S = 1.0


def is_off(stated_hz: float, measured_hz: float, span_s: float) -> bool:
    """Tell whether the difference is more than jitter explains over so many seconds."""
    if span_s < _SHORTEST_S:
        return False
    return abs(measured_hz / stated_hz - 1) > max(_TOLERANCE, _JITTER_S / span_s)


def rate_advice(stated_hz: float, measured_hz: float) -> str:
    """End a warning that has given both rates."""
    return (
        f"That is {abs(stated_hz / measured_hz - 1) * 100:.0f} % off. "
        f"If the stamps are right, give --rate {float(f'{measured_hz:.4g}'):g}."
    )
