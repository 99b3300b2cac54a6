import ps_core


def search(fun, x0):
    ps_core.minimize(fun, x0, strategy=ps_core.Strategy(poll="dynamic"))
