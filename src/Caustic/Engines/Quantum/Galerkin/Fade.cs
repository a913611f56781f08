using Caustic.Formulas;
using Caustic.Models;
using Caustic.Numerics.Intervals;
using MathNet.Numerics;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>
/// A smooth step φ from 1 to 0 across the padding of an open axis. Beyond it there is only heat flow without data,
/// which sines resolve however the equation grows. More padding moves it outward, so a check sees what it changes.
/// </summary>
/// <param name="box">The box's side.</param>
/// <param name="length">Of the axis with its padding.</param>
internal sealed class Fade(Interval box, double length)
{
    /// <summary>
    /// Empirical: the step lies this fraction of the way across the padding, and takes this fraction of it. That
    /// changes a term by 1e-12 in the box, and leaves 1e-6 of it at the ends.
    /// </summary>
    private const double Middle = 0.6, Width = 0.12;

    private readonly double margin = (length - box.Width) / 2;

    /// <summary>The part of an axis of so many boxes that lies before the step: half of the padding.</summary>
    public static Interval Kept(Interval box, int padding)
    {
        double beyond = (padding - 1) * box.Width / 4;
        return new Interval(box.Lower - beyond, box.Upper + beyond);
    }

    public double At(double x)
    {
        double beyondBox = Math.Abs(x - box.Middle) - box.Width / 2;
        return SpecialFunctions.Erfc((beyondBox / margin - Middle) / Width) / 2;
    }

    /// <summary>
    /// The equation with its drift along the axis faded out, since that would leave a boundary layer at the ends, and
    /// with its diffusion held at the value that it has on the step.
    /// </summary>
    public ParabolicTerms Apply(ParabolicTerms terms, int axis)
    {
        static Expr Step(Expr z) => (1 + Algebra.Apply(Op.Erf, z)) / 2;
        static Expr Bell(Expr z) => Algebra.Apply(Op.Exp, -z * z) / Math.Sqrt(Math.PI);
        static Expr Ramp(Expr z) => z * Step(z) + Bell(z) / 2;

        Expr x = Expr.X(axis);
        double width = Width * margin;
        Expr above = (x - box.Upper - Middle * margin) / width;
        Expr below = (box.Lower - Middle * margin - x) / width;
        Expr held = x - width * (Ramp(above) - Ramp(below));
        DiffusionEntry Held(DiffusionEntry entry) =>
            entry with { Size = entry.Size.Substitute(Kind.X, k => k == axis ? held : Expr.X(k)) };
        terms = terms with { Diffusion = Array.ConvertAll(terms.Diffusion, Held) };

        Expr drift = terms.Drift[axis];
        if (drift.Is(0)) return terms;

        // Where u flows in through the step, (φb·u)′ keeps a density's mass, and φb·u′ would make it grow.
        Expr fade = Step(-above) * Step(-below);
        Expr slope = (Bell(below) - Bell(above)) / width;
        return terms with
        {
            Drift = [.. terms.Drift[..axis], fade * drift, .. terms.Drift[(axis + 1)..]],
            Reaction = fade * terms.Reaction + Algebra.Apply(Op.Min, 0, slope * drift),
        };
    }
}
