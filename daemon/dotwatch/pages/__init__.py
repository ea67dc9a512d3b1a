"""Self-contained HTML pages: a base template, ink colours, and plots as inline SVG.

`render.render_page` fills a template that extends `base.html`. `plots.Plot` draws with matplotlib.
"""
