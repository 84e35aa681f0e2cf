"""From typed equations to symbolic ones. Text is only ever read by the parser here."""
