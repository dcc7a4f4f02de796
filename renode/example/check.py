# Renode runs this after each cut. `before` has the lines that the firmware had printed when the
# power failed, and `after` those since the reboot.
# ruff: noqa: F821

saved = [int(line.split()[1]) for line in before if line.startswith("saved")]
promised = saved[-1] if saved else 0
loaded = int(after[-1].split()[1])

# The save that was under way may have landed or not.
assert loaded in (promised, promised + 1), "the setting is neither the old one nor the new"
