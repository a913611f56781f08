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
/// <remarks>
/// For a search, a constraint where(a &lt; b, f, inf) in S0 becomes the exact penalty f + slope·max(a − b, 0): a wall
/// along which a descent can slide. Any slope above the true momenta gives the same minimum.
/// </remarks>
internal sealed class CompiledData
{
    /// <summary>Empirical: a foot that so steep a wall does not hold cannot reach the finite part of S0.</summary>
    public const double MaxWallSlope = 1e7;

    /// <summary>Empirical: a descent that ends on a wall may break its constraint by this much.</summary>
    private const double ConstraintSlack = 1e-10;

    /// <summary>A V that does not depend on t is kept on the last few grids, if they are small.</summary>
    private const int MaxKeptGrids = 4, MaxKeptNodes = 20_000;

    private static readonly Expr PotentialWeight = Expr.Symbol("potential_weight");
    private static readonly Expr WallSlope = Expr.Symbol("wall_slope");

    private readonly Lazy<CompiledData[]> pieces;
    private readonly Lazy<Tape> wholeValue;
    private readonly Lazy<Tape> wholeWithGradient;
    private readonly Lazy<Tape> potentialValue;
    private readonly Lazy<Tape> potentialWithGradient;
    private readonly Lazy<GridSampler> initialSampler;
    private readonly Lazy<GridSampler> potentialSampler;

    /// <summary>S0 with slack in its constraints; null if there is no wall.</summary>
    private readonly Tape? initialWithSlack;

    /// <summary>It is replaced whole, so threads need no lock.</summary>
    private (Grid Grid, double[] Negated)[] keptPotentials = [];

    /// <param name="model">The problem.</param>
    /// <param name="potential">Its V.</param>
    /// <param name="usesWalls">Whether constraints in S0 become walls.</param>
    public CompiledData(Model model, Expr potential, bool usesWalls)
    {
        Potential = potential;
        Dimension = model.Dimension;
        MeanGradient = [.. model.PeriodOffsets.Select((offset, k) => offset / model.Domain.Length(k))];

        Expr initial = model.Initial;
        InitialIsSmooth = initial.IsSmooth();
        Expr[] roughParts = [.. potential.Nodes().Where(node => IsRough(node) && !SwitchesInTimeAlone(node))];
        PotentialIsSmooth = roughParts.Length == 0;
        PotentialMayJump = roughParts.Any(node => node.MayJump(Kind.X));
        InitialMayJump = initial.MayJump();
        InitialIsOpaque = initial.Nodes().Exists(node => node.Op == Op.Opaque);
        InitialMayBeInfinite = initial.Nodes().Exists(HoldsInfinity);

        Expr[] x = Expr.Vector(Kind.X, Dimension);
        Expr walled = usesWalls && InitialMayBeInfinite ? RewriteConstraints(initial, WithWall) : initial;
        if (!walled.Equals(initial)) initialWithSlack = new Tape([RewriteConstraints(initial, WithSlack)], x);

        wholeValue = new(() => Compile(walled, withGradient: false));
        wholeWithGradient = new(() => Compile(walled, withGradient: true));
        potentialValue = new(() => Compile(0, withGradient: false));
        potentialWithGradient = new(() => Compile(0, withGradient: true));
        initialSampler = new(() => new GridSampler(initial - Algebra.Dot(MeanGradient, x), Dimension));
        potentialSampler = new(() => new GridSampler(potential, Dimension));

        CompiledData Compiled(Expr piece) => new(model with { Initial = piece }, potential, usesWalls);
        pieces = new(() => usesWalls && InitialMayJump ? [.. JumpPieces.Of(initial).Select(Compiled)] : []);
    }

    public int Dimension { get; }
    public Expr Potential { get; }

    public bool HasPotential => !Potential.Is(0);
    public bool HasWall => initialWithSlack is not null;
    public bool InitialIsSmooth { get; }
    /// <summary>Between the times at which it switches, where steps end.</summary>
    public bool PotentialIsSmooth { get; }

    public bool PotentialMayJump { get; }
    public bool InitialMayJump { get; }
    public bool InitialIsOpaque { get; }
    public bool InitialMayBeInfinite { get; }

    /// <summary>The mean of ∇S along each periodic axis. Nodes hold S less MeanGradient·x, which is periodic.</summary>
    public double[] MeanGradient { get; }

    /// <summary>
    /// The sides of S0's jumps, each with a wall where it ends; none if there is no such jump. S0 is the least of them.
    /// A descent stalls at a jump, but slides along a wall.
    /// </summary>
    public CompiledData[] Pieces => pieces.Value;

    /// <summary>The inputs of <see cref="TapeFor"/> that follow x.</summary>
    public int TimeInput => Dimension;
    public int WeightInput => Dimension + 1;
    public int WallSlopeInput => Dimension + 2;

    /// <summary>(x, t, weight, wall slope) → S0 − weight·V or just −weight·V, and then perhaps its gradient.</summary>
    public Tape TapeFor(bool withInitial, bool withGradient) => (withInitial, withGradient) switch
    {
        (true, true) => wholeWithGradient.Value,
        (true, false) => wholeValue.Value,
        (false, true) => potentialWithGradient.Value,
        (false, false) => potentialValue.Value,
    };

    /// <summary>−weight·V(time, x), and then its gradient.</summary>
    public double[] PotentialTerm(double[] x, double time, double weight) =>
        potentialWithGradient.Value.Evaluate([.. x, time, weight]);

    /// <summary>False if a foot lies on the wall, outside the finite part of S0.</summary>
    public bool IsFeasible(ReadOnlySpan<double> foot) =>
        initialWithSlack is null || initialWithSlack.Evaluate(foot)[0] < double.PositiveInfinity;

    /// <summary>S0 − MeanGradient·x at the nodes.</summary>
    /// <exception cref="ProblemException">It is NaN or −∞ at one.</exception>
    public double[] SampleInitial(Grid grid, Workers workers)
    {
        double[] values = initialSampler.Value.Sample(grid, 0, workers);

        // A NaN counts as the least.
        int lowest = TensorPrimitives.IndexOfMin(values);
        if (double.IsNaN(values[lowest]) || double.IsNegativeInfinity(values[lowest]))
            throw Undefined("equation.initial", values[lowest], grid.Point(lowest));
        return values;
    }

    /// <summary>values −= weight·V(time, ·).</summary>
    /// <exception cref="ProblemException">V is not finite at a node.</exception>
    public void SubtractPotential(double[] values, Grid grid, double time, double weight, Workers workers)
    {
        if (!HasPotential || weight == 0) return;
        if (grid.Count > MaxKeptNodes || Potential.Has(Kind.T))
        {
            SubtractSampled(values, grid, time, weight, workers);
            return;
        }

        (Grid Grid, double[] Negated)[] kept = keptPotentials;
        double[]? negated = Array.Find(kept, each => each.Grid.Axes.SequenceEqual(grid.Axes)).Negated;
        if (negated is null)
        {
            negated = new double[grid.Count];
            SubtractSampled(negated, grid, time, weight: 1, workers);
            keptPotentials = [(grid, negated), .. kept.Take(MaxKeptGrids - 1)];
        }
        TensorPrimitives.MultiplyAdd(negated, weight, values.AsSpan(0, grid.Count), values);
    }

    private void SubtractSampled(double[] values, Grid grid, double time, double weight, Workers workers)
    {
        potentialSampler.Value.Visit(grid, time, workers, (first, block) =>
        {
            if (!double.IsFinite(TensorPrimitives.Sum(block)))
            {
                int worst = TensorPrimitives.IndexOfMaxMagnitude(block);
                throw Undefined("equation.hamiltonian", block[worst], grid.Point(first + worst));
            }

            Span<double> target = values.AsSpan(first, block.Length);
            TensorPrimitives.MultiplyAdd(block, -weight, target, target);
        });
    }

    /// <summary>values += MeanGradient·x.</summary>
    public void AddMeanFlow(double[] values, Grid grid) => AddMeanFlow(values, grid, sign: 1);

    /// <summary>values −= MeanGradient·x.</summary>
    public void SubtractMeanFlow(double[] values, Grid grid) => AddMeanFlow(values, grid, sign: -1);

    private void AddMeanFlow(double[] values, Grid grid, double sign)
    {
        for (int k = 0; k < Dimension; k++)
        {
            if (MeanGradient[k] == 0) continue;
            for (int node = 0; node < values.Length; node++)
                values[node] += sign * MeanGradient[k] * grid.Axes[k][grid.IndexAlong(node, k)];
        }
    }

    private Tape Compile(Expr initial, bool withGradient)
    {
        Expr value = initial - PotentialWeight * Potential;
        Expr[] gradient = withGradient ? value.Gradient(Kind.X, Dimension) : [];
        return new Tape([value, .. gradient], [.. Expr.Vector(Kind.X, Dimension), Expr.T, PotentialWeight, WallSlope]);
    }

    private static bool IsRough(Expr node) =>
        (Regularity.RoughnessOf(node) & (Roughness.Kink | Roughness.Jump | Roughness.Wall)) != 0;

    private static bool SwitchesInTimeAlone(Expr node) => node.Op switch
    {
        Op.Where => node.Args[0].Uses == Kind.T,
        Op.Abs or Op.Sign or Op.Min or Op.Max => node.Uses == Kind.T,
        _ => false,
    };

    private static bool HoldsInfinity(Expr node) =>
        double.IsInfinity(node.Value)
        || (node.Function is SampledFunction samples && !TensorPrimitives.IsFiniteAll<double>(samples.Values));

    private static ProblemException Undefined(string key, double value, double[] x) => new(key,
        $"It is {value} at x = {FormulaSampler.Show(x)}. On an open axis formulas are read outside the box too, "
        + "so make it a real number there.");

    private static Expr WithWall(Expr inside, Expr violation) =>
        inside + WallSlope * Algebra.Apply(Op.Max, violation, 0);

    private static Expr WithSlack(Expr inside, Expr violation) =>
        Algebra.Where(Algebra.Apply(Op.Less, violation, ConstraintSlack), inside, double.PositiveInfinity);

    /// <summary>Replaces each where(a &lt; b, f, inf) by a function of f and of the violation a − b.</summary>
    private static Expr RewriteConstraints(Expr formula, Func<Expr, Expr, Expr> rewrite) => formula.Rewrite(node =>
    {
        if (!Constraint.TryMatch(node, out Constraint? constraint)) return null;
        return rewrite(RewriteConstraints(constraint.Inside, rewrite), constraint.Violation);
    });
}
