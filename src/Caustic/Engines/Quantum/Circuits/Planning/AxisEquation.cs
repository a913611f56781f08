using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Circuits.Planning;

/// <summary>
/// One axis of a linear equation, with the other coordinates held fixed. Its formulas are in x1 and t.
/// </summary>
/// <param name="Exponent">ln |u0|.</param>
/// <param name="Reaction">The rate at which u grows.</param>
/// <param name="Drift">As in <see cref="LinearEquation"/>.</param>
/// <param name="Diffusion">Not negative.</param>
/// <param name="Kernel">H0 or K along the axis, whichever is given, if H0 is not quadratic.</param>
/// <param name="Span">The register's nodes: few, but as far as the real ones reach.</param>
internal sealed record AxisEquation(Expr Exponent, Expr Reaction, double Drift, double Diffusion, Expr? Kernel,
    Axis Span);
