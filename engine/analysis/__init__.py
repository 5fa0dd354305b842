"""Small-signal analysis: operating points, linear models, margins and tuning."""
