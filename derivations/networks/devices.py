"""Beyond the paper: converters, sources and sensors, linearised from their equations in time."""

from functools import cache

from sympy import Dummy, Expr, Function, I, Symbol, exp, pi, prod, solve, symbols

from derivations.symbols import s_t, t

voltage = Symbol("voltage", positive=True)
nominal, current, power, droop = symbols("nominal current power droop", real=True)
lag, delay, capacitance, esr, esl = symbols("lag delay capacitance esr esl", nonnegative=True)
resistance, inductance = symbols("resistance inductance", nonnegative=True)
bandwidth = Symbol("bandwidth", positive=True)

bus_voltage, injected, charge = (Function(name) for name in ("v", "i", "q"))


def set_point(local_voltage: Expr) -> Expr:
    """The current that a converter's control aims to inject."""
    return current + power / local_voltage - droop * (local_voltage - nominal)


def control_equation() -> Expr:
    """Zero when the injected current follows the set point, `delay` late and with the time constant `lag`."""
    return lag * injected(t).diff(t) + injected(t) - set_point(bus_voltage(t - delay))


def capacitor_equation() -> Expr:
    """Zero when the voltages over the capacitor, its ESR and its ESL add up to that of the bus."""
    return esl * charge(t).diff(t, 2) + esr * charge(t).diff(t) + charge(t) / capacitance - bus_voltage(t)


def source_equation() -> Expr:
    """Zero when the bus is below the nominal voltage by the drop of the injected current."""
    return nominal - resistance * injected(t) - inductance * injected(t).diff(t) - bus_voltage(t)


def small_signal(equation: Expr, cause: tuple[Function, Expr], effect: tuple[Function, Expr]) -> Expr:
    """The amplitude of `effect` per unit of a small `cause` exp(s_t t). Each comes with its steady value."""
    size, amplitude = Dummy("size"), Dummy("amplitude")
    for (signal, steady), factor in ((cause, 1), (effect, amplitude)):
        equation = equation.replace(signal, lambda when, a=factor, b=steady: b + size * a * exp(s_t * when))
    first_order = equation.doit().diff(size).subs(size, 0).subs(t, 0)
    return (-first_order.subs(amplitude, 0) / first_order.diff(amplitude)).factor()


def incremental_conductance() -> Expr:
    """The current that the control stops injecting per volt of slow rise; negative for a power load."""
    return -set_point(voltage).diff(voltage)


@cache
def control_admittance() -> Expr:
    """The current that the control draws per volt of change about `voltage`."""
    return -small_signal(control_equation(), (bus_voltage, voltage), (injected, set_point(voltage)))


@cache
def control_response() -> Expr:
    """The injected current per unit of change in the set point."""
    return control_admittance().diff(droop).factor()


@cache
def capacitor_admittance() -> Expr:
    return s_t * small_signal(capacitor_equation(), (bus_voltage, voltage), (charge, capacitance * voltage))


@cache
def source_impedance() -> Expr:
    """The drop at the bus per ampere that the source injects."""
    return -small_signal(source_equation(), (injected, 0), (bus_voltage, nominal))


def lag_of_bandwidth() -> Expr:
    """The time constant whose pole lies at `bandwidth` hertz."""
    (pole,) = solve(1 / control_response().subs(delay, 0), s_t)
    return solve(pole + 2 * pi * bandwidth, lag)[0]


@cache
def sensor_filter() -> Expr:
    """The second-order Butterworth filter: unit gain at DC, and the two stable poles of 1 + p**4."""
    poles = [exp(I * pi * eighths / 4).expand(complex=True) for eighths in (3, 5)]
    return 1 / prod(s_t / (2 * pi * bandwidth) - pole for pole in poles).expand()
