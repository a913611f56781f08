using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>A problem's S0 and V, compiled for the ways in which the steps read them.</summary>
internal sealed class CompiledData
{
    public const double SteepestWall = 1e7;

    /// <summary>The slope of the wall that stands in for +∞. Any slope above the true momenta gives the same minimum.</summary>
    private static readonly Expr Wall = Expr.P(0);

    private readonly Expr initial, potential;
    private readonly Lazy<Tape>[] tapes;
    private readonly Lazy<GridSampler> initialSampler, potentialSampler;
    private readonly Tape? admitted;

    /// <param name="model">The problem.</param>
    /// <param name="potential">Its V.</param>
    /// <param name="relaxed">Whether +∞ in S0 becomes a steep wall, along which a descent can slide.</param>
    public CompiledData(Model model, Expr potential, bool relaxed)
    {
        int d = Dimension = model.Dimension;
        (initial, this.potential) = (model.Initial, potential);
        MeanGradient = [.. model.PeriodOffsets.Select((jump, k) => jump / model.Domain.Length(k))];
        (InitialIsSmooth, PotentialIsSmooth) = (initial.IsSmooth(), potential.IsSmooth());
        (InitialMayJump, InitialIsOpaque) = (initial.MayJump(), initial.Nodes().Exists(node => node.Op == Op.Opaque));
        MayBeInfinite = initial.Nodes().Exists(node =>
            double.IsInfinity(node.Value)
                || (node.Function is SampledFunction samples && !TensorPrimitives.IsFiniteAll<double>(samples.Values)));
        Expr walled =
            relaxed && MayBeInfinite ? Rebuilt(initial, (inside, excess) => inside + Wall * Algebra.Apply(Op.Max, excess, 0)) : initial;
        if (!walled.Equals(initial))
        {
            Expr lenient = Rebuilt(initial, (inside, excess) =>
                Algebra.Where(Algebra.Apply(Op.Less, excess, 1e-10), inside, double.PositiveInfinity));
            admitted = new Tape([lenient], Expr.Vector(Kind.X, d));
        }
        tapes = [.. Enumerable.Range(0, 4).Select(kind => new Lazy<Tape>(() =>
        {
            Expr height = (kind >= 2 ? walled : 0) - Expr.Xi * potential;
            return new Tape([height, .. kind % 2 == 1 ? height.Gradient(Kind.X, d) : []],
                [.. Expr.Vector(Kind.X, d), Expr.T, Expr.Xi, Wall]);
        }))];
        initialSampler = new(() => new GridSampler(initial - Algebra.Dot(MeanGradient, Expr.Vector(Kind.X, d)), d));
        potentialSampler = new(() => new GridSampler(potential, d));
    }

    public int Dimension { get; }
    public bool HasPotential => !potential.Is(0);
    public bool InitialIsSmooth { get; }
    public bool PotentialIsSmooth { get; }
    public bool InitialMayJump { get; }
    public bool InitialIsOpaque { get; }
    public bool MayBeInfinite { get; }

    /// <summary>The mean slope along each periodic axis. Node values are kept less Tilt·x, so that they are periodic.</summary>
    public double[] MeanGradient { get; }

    /// <summary>(x, t, weight, wall) → S0 − weight·V or just −weight·V, and perhaps its gradient.</summary>
    public Tape Heights(bool withInitial, bool withGradient) => tapes[(withInitial ? 2 : 0) + (withGradient ? 1 : 0)].Value;

    /// <summary>False if a foot lies on the wall, which means that no path reaches the finite part of S0.</summary>
    public bool Admits(ReadOnlySpan<double> foot) => admitted is null || admitted.Evaluate(foot)[0] < double.PositiveInfinity;

    public bool HasWall => admitted is not null;

    public double[] SampleInitial(Grid grid, Workers workers)
    {
        double[] values = initialSampler.Value.Sample(grid, 0, workers);
        if (TensorPrimitives.IndexOfMin(values) is var node && !(values[node] > double.NegativeInfinity))
            throw Undefined("equation.initial", values[node], grid.Point(node));
        return values;
    }

    /// <summary>values −= weight·V(time, ·).</summary>
    public void ApplyPotential(double[] values, Grid grid, double time, double weight, Workers workers)
    {
        if (!HasPotential || weight == 0) return;
        potentialSampler.Value.Visit(grid, time, workers, (first, block) =>
        {
            Span<double> target = values.AsSpan(first, block.Length);
            if (!double.IsFinite(TensorPrimitives.Sum(block)) && TensorPrimitives.IndexOfMaxMagnitude(block) is var i)
                throw Undefined("equation.hamiltonian", block[i], grid.Point(first + i));
            TensorPrimitives.MultiplyAdd(block, -weight, target, target);
        });
    }

    /// <summary>values += sign·Tilt·x.</summary>
    public void ApplyTilt(double[] values, Grid grid, double sign)
    {
        for (int k = 0; k < Dimension; k++)
            for (int node = 0; MeanGradient[k] != 0 && node < values.Length; node++)
                values[node] += sign * MeanGradient[k] * grid.Axes[k][grid.IndexAlong(node, k)];
    }

    private static ProblemException Undefined(string key, double value, double[] x) => new(key,
        $"It is {value} at x = {FormulaSampler.Show(x)}. On an open axis formulas are read outside the box too, so make it a real number there.");

    /// <summary>Replaces each where(a &lt; b, f, inf) by a function of f and of a − b.</summary>
    private static Expr Rebuilt(Expr formula, Func<Expr, Expr, Expr> bounded) => formula.Rewrite(node => node switch
    {
        { Op: Op.Where, Args: [{ Op: Op.Less or Op.LessOrEqual, Args: [var a, var b] }, var f, { Value: double.PositiveInfinity }] } =>
            bounded(Rebuilt(f, bounded), a - b),
        { Op: Op.Where, Args: [{ Op: Op.Less or Op.LessOrEqual, Args: [var a, var b] }, { Value: double.PositiveInfinity }, var f] } =>
            bounded(Rebuilt(f, bounded), b - a),
        _ => null,
    });
}
