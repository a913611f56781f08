using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The kinetic step in the limit ν → 0: the Hopf-Lax formula, S(x) ← min over v of S(x − hv) + hK(v). It takes lower
/// envelopes along lines where it can, and searches over velocities otherwise. The factors here are empirical.
/// </summary>
internal sealed class HopfLaxStep(HopfLaxPlan plan, double h) : IKineticStep
{
    /// <summary>Samples understate the range of S0 and the length of the longest path.</summary>
    private const double SampleSafety = 1.5;

    /// <summary>Paths that have few directions may wind round a periodic box for so many diameters.</summary>
    private const double WindingDiameters = 8;

    /// <summary>Across a jump, the momenta that are searched grow by this factor, up to this size.</summary>
    private const double MomentumGrowth = 1.5;
    private const double MaxMomentum = 1e9;

    /// <summary>A speed is at its bound if a momentum so many times larger adds at most this fraction to it.</summary>
    private const double FarMomentumRatio = 1e6;
    private const double SaturatedFraction = 1e-3;

    /// <summary>Over more steps than this, the dips that envelopes leave beside kinks add up.</summary>
    private const int MaxUnflooredSteps = 48;

    /// <summary>From theory: a cubic's error in the middle of a cell, over the fourth difference.</summary>
    private const double CubicErrorFactor = 3.0 / 128;

    private StepContext Context => plan.Context;

    public double[] Apply(StepInput input, Grid target, bool keepInput)
    {
        // Passes may fail on a Lagrangian, and the search then needs the input.
        bool mayFail = Array.Exists(Context.Kinetic.Terms, term => term.Pair.IsLagrangian);
        double[]? values = plan.PassesFor(input) is { } passes ? AlongLines(passes, input, keepInput || mayFail) : null;
        return values is null
            ? FieldSearch.Solve(SearchFor(input), target, Context.Workers)
            : Context.DriftAndCrop(values, input.Grid, target, h);
    }

    public PreparedStep Prepare(StepInput input)
    {
        var search = new Lazy<PointSearch>(() => new PointSearch(SearchFor(input)));
        return new PreparedStep(input, (x, nearby) => search.Value.At(x, nearby));
    }

    /// <summary>Null if some node has no characteristic, since the Lagrangian is nowhere as steep as S.</summary>
    private double[]? AlongLines(HopfLaxPlan.Pass[] passes, StepInput input, bool keepInput)
    {
        Grid grid = input.Grid;
        bool hasFailed = false;
        double[] meanGradient = Context.Data.MeanGradient;
        double[] values = input.NodeValues(keepInput, Context.Workers);
        bool crossesCorners = Array.Exists(passes, pass => pass.Step.Count(nodes => nodes != 0) > 1);
        bool dipsAddUp = Context.Time > MaxUnflooredSteps * h;
        bool meetsJumps = plan.MeetsJumps;
        foreach (var (term, step, factor, lines) in passes)
        {
            double meanRise = step.Select((nodes, k) => nodes * grid.Axes[k].Spacing * meanGradient[k]).Sum();
            ILineKernel NewKernel()
            {
                if (meetsJumps)
                    return new MonotonePass(null, term, factor, meanRise, h, lines.Longest, lines.AreClosed);

                var pass = new EnvelopePass(term, factor, meanRise, h, lines.Longest, lines.AreClosed, Simd.Width)
                {
                    IsConfined = crossesCorners,
                    OnEndlessSpeed = () => hasFailed = true,
                };
                if (!dipsAddUp || term.HasCorners) return pass;
                return new MonotonePass(pass, term, factor, meanRise, h, lines.Longest, lines.AreClosed);
            }

            lines.Transform(values, Context.Workers, NewKernel);
            if (hasFailed) return null;
        }
        return values;
    }

    private HopfLaxSearch SearchFor(StepInput input)
    {
        CompiledData data = Context.Data;
        DataScales scales = Context.Scales;
        double[] spread = input.GradientSpread(scales);
        bool initialJumps = input.IsFormula && (data.InitialMayJump || Context.Details.BlursInitial(input.Grid));
        if (initialJumps || plan.MeetsJumps)
        {
            double drop = (initialJumps ? scales.InitialRange : 0) + input.PotentialWeight * scales.PotentialRange;
            Array.Fill(spread, MomentumAcrossJump(spread.Max(), SampleSafety * drop));
        }
        double maxMomentum = spread.Max() + data.MeanGradient.Max(Math.Abs);

        // A path longer than the diameter could end a period sooner, unless it has few directions.
        double diameters = Context.Kinetic.Rank < data.Dimension ? WindingDiameters : 1;
        double longestPath = Math.Max(SampleSafety * scales.LongestPath, scales.Diameter * diameters);
        VelocityParametrisation parametrisation = plan.ParametrisationFor(maxMomentum, longestPath / h);
        SearchWindow window = parametrisation.Cover(data.MeanGradient, spread, longestPath / h);
        return new HopfLaxSearch(parametrisation, window, input, h, plan.PrecisionFor(h))
        {
            Landmarks = input.IsFormula && h > 0 && parametrisation.Rank > 0 ? Context.Details.Landmarks : [],
            MayInterpolateFrom = grid => parametrisation.Rank > 0 && ShowsEveryBasin(grid) && SavesWork(grid),
        };
    }

    /// <summary>
    /// Whether a first run could have these nodes. Jumps, walls and samples make basins of any size, so no grid does.
    /// </summary>
    private bool ShowsEveryBasin(Grid grid)
    {
        CompiledData data = Context.Data;
        if (data.InitialMayJump || data.InitialMayBeInfinite || data.InitialIsOpaque || plan.MeetsJumps) return false;

        bool IsFineEnough(Axis axis, int k) => axis.Spacing <= Context.Details.SpacingToResolve(k)
            && FirstRun.CellsPerWave(grid.Dimension) * Context.Scales.Wavenumber[k] * axis.Spacing <= Math.Tau;
        return grid.Axes.Select(IsFineEnough).All(isFine => isFine);
    }

    /// <summary>A descent onto a kink is slow from any start, so there only paths that stand save work.</summary>
    private bool SavesWork(Grid grid)
    {
        if (Context.Data.InitialIsSmooth && Context.HasSmoothPaths) return true;

        DataScales scales = Context.Scales;
        double phasePerCell = grid.Axes.Select((axis, k) => scales.Wavenumber[k] * axis.Spacing).Max();
        double height = scales.InitialRange + Context.Time * scales.PotentialRange;
        return CubicErrorFactor * height * Math.Pow(phasePerCell, 4) <= plan.PrecisionFor(h);
    }

    /// <summary>
    /// Across a jump the gradient says nothing: any path may win that costs less than the data can drop.
    /// </summary>
    private double MomentumAcrossJump(double momentum, double maxDrop)
    {
        bool CoversBothSides(KineticTerm term) => Covers(term, momentum, maxDrop) && Covers(term, -momentum, maxDrop);

        while (momentum < MaxMomentum && !Context.Kinetic.Terms.All(CoversBothSides)) momentum *= MomentumGrowth;
        return momentum;
    }

    /// <summary>Whether paths of this momentum cost more than the data can drop, or can go no faster.</summary>
    private bool Covers(KineticTerm term, double momentum, double maxDrop)
    {
        const int Rest = 0, Here = 1, Far = 2;
        double q = momentum * term.Directions[0].Max(Math.Abs);
        ConjugatePoints paths = term.AtMomenta([.. term.Directions.Select(_ => new[] { 0, q, FarMomentumRatio * q })]);

        bool mayWin = h * (paths.Cost[Here] - paths.Cost[Rest]) < maxDrop;
        bool IsSaturated(double[] w) => Math.Abs(w[Far] - w[Here]) <= SaturatedFraction * Math.Abs(w[Far] - w[Rest]);
        return !mayWin || paths.Velocity.All(IsSaturated);
    }
}
