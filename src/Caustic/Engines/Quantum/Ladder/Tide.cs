using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using MathNet.Numerics;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>
/// What is left of the potential for one who moves along a path: V(t, X + ξ) − V̄(t) + Ṗ·ξ. Along a true characteristic
/// it is of second order in the offset ξ.
/// </summary>
internal sealed class Tide
{
    /// <summary>Empirical: it is sampled at the middles of so many equal parts of the time.</summary>
    private const int TimeParts = 8;

    private readonly double time;
    private readonly Tape tape;

    public Tide(Model model, Characteristic path)
    {
        time = model.Time;
        Expr potential = ((SplitHamiltonian)model.Hamiltonian).Potential;
        Expr[] offset = Expr.Vector(Kind.X, model.Dimension);
        Expr[] force = Array.ConvertAll(path.Momentum, component => InTime(component.Differentiate()) / time);
        Expr beside = potential.Substitute(Kind.X, k => InTime(path.Position[k]) + offset[k]);
        Formula = potential.Is(0) ? 0 : beside - InTime(path.Potential) + Algebra.Dot(force, offset);
        tape = Tape.OfTimeAndPosition([Formula], model.Dimension);
    }

    /// <summary>In t, and in x for ξ.</summary>
    public Expr Formula { get; }

    private static IEnumerable<double> Fractions =>
        Enumerable.Range(0, TimeParts).Select(part => (part + 0.5) / TimeParts);

    /// <summary>
    /// Its integral over time, along the straight ways from offsets, as [axis][point], to the path's end.
    /// </summary>
    public double[] Gains(double[][] offsets)
    {
        var gains = new double[offsets[0].Length];
        if (Formula.Is(0)) return gains;

        foreach (double fraction in Fractions)
        {
            double[] heights = Heights(fraction, offsets, 1 - fraction);
            for (int i = 0; i < gains.Length; i++) gains[i] += heights[i] * time / TimeParts;
        }
        return gains;
    }

    /// <summary>Its greatest height at each of some offsets, as [axis][point], at any time.</summary>
    public double[] GreatestHeights(double[][] offsets) => Fractions
        .Select(fraction => Heights(fraction, offsets, 1))
        .Aggregate((greatest, heights) => [.. greatest.Zip(heights, double.MaxNumber)]);

    /// <summary>At a multiple of each offset, above its value on the path.</summary>
    private double[] Heights(double fraction, double[][] offsets, double multiple)
    {
        int count = offsets[0].Length + 1;
        double[] times = [.. Enumerable.Repeat(fraction * time, count)];
        double[][] scaled = Array.ConvertAll(offsets, axis => axis.Select(z => multiple * z).Append(0).ToArray());
        double[] values = tape.Evaluate([times, .. scaled], count)[0];
        return Array.ConvertAll(values[..^1], value => value - values[^1]);
    }

    /// <summary>A polynomial in t/T, as a formula in t.</summary>
    private Expr InTime(Polynomial curve) =>
        curve.Coefficients.Reverse()
            .Aggregate(Expr.Zero, (higher, coefficient) => coefficient + Expr.T / time * higher);
}
