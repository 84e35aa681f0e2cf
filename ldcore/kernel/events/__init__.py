"""What ends a step early: the escape region, the domain's edge, switches and pulses."""
