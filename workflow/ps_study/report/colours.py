"""The colours of strategies, in the figures and on the page."""

# Okabe and Ito's colours, less the yellow that is faint on white.
COLOURS = ["#333333", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#999999"]
