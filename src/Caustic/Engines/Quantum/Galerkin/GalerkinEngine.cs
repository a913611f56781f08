using System.Numerics;
using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;
using Caustic.Solving;
using static Caustic.ProblemException;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>
/// The digital algorithm for a general parabolic equation: Schrödingerisation of a Fourier-Galerkin system, whose
/// generator need be diagonal in no basis. Post-selection and the read-outs are those of <see cref="DigitalEngine"/>.
/// </summary>
internal sealed class GalerkinEngine : IEngine
{
    /// <summary>The quadrature of a formula in more axes than this would not fit in memory.</summary>
    private const int MaxDimensions = 4;

    /// <summary>Empirical: an emulation that would not fit in the time is coarsened, down to these.</summary>
    private const int MinCells = 8, MinCap = 16;

    /// <summary>
    /// From rounding: beyond this log scale, rounding in the amplitudes may be what misses a tolerance.
    /// </summary>
    private const double MaxQuietGrowth = 18;

    public static GalerkinEngine Instance { get; } = new();

    /// <summary>
    /// Whether the digital engine goes this way. Besides the equations that need it, it takes data that jump, which
    /// it integrates where nodes would sample them, and data that do not die away along an open axis.
    /// </summary>
    public static bool AppliesTo(Job job)
    {
        if (job.Model.Equation is not LinearParabolicEquation equation) return false;
        if (equation.General is not null) return true;

        bool isWellPosed = Enumerable.Range(0, job.Model.Dimension).All(k => equation.Diffusion[k, k] > 0);
        if (!isWellPosed || !job.Model.Domain.HasBox || job.Model.Dimension > MaxDimensions) return false;
        if (UnusableSetting(job.Options) is not null) return false;

        bool jumps = equation.Terms.Initial.MayJump(Kind.X) && job.Options.Nodes is null;
        return jumps || !new FirstResolution(job, LinearEquation.Of(job, nu: 0)).IsNormalisable;
    }

    public Capabilities CapabilitiesFor(Job job) => new("The digital algorithm for this equation",
        Features.Parabolic | Features.GeneralParabolic | Features.AbsorbingWalls | Features.Field, "Give a box.");

    public string Describe(Job job)
    {
        Resolution resolution = RefinementOf(job).Start();
        return $"a Galerkin system, from {string.Join('×', resolution.Cells)} cells and {resolution.Steps} steps";
    }

    public Solution Solve(Job job)
    {
        bool isSnapshot = job.Model.Time < job.Model.Problem.Time;
        if (isSnapshot && IsStillZero(job.Model)) return Zero(job);

        GalerkinRefinement refinement = RefinementOf(job);
        var reference = new ClassicalReference(LinearEquation.ConstantPartOf(job.Model), refinement.Monitored,
            refinement.Refine());

        // The errors are distances from the reference, so they count what a coarser emulation loses.
        Resolution resolution = reference.Resolution;
        while (true)
        {
            Resolution? coarser = Coarser(resolution, job.Options);
            GalerkinScheme scheme = refinement.SchemeAt(resolution);
            var search = new GalerkinEmulation.Search(job, reference, scheme);
            if (search.Run(mayGiveUp: coarser is not null) is { } emulation)
                return Answer(job, reference, scheme, emulation);
            resolution = coarser!;
        }
    }

    /// <summary>Whether intervals prove that u0, and so far the source and the walls, are 0.</summary>
    private static bool IsStillZero(Model model)
    {
        Domain domain = model.Domain;
        Interval Along(Interval side, int k) => domain.BoundaryOf(k) == Boundary.Open ? Interval.Whole : side;
        Interval[] before = [.. domain.Box.Select(Along), new(0, (1 - GalerkinScheme.Instant) * model.Time)];

        ParabolicTerms terms = GalerkinScheme.TermsOf(model);
        Expr[] data = [terms.Initial, model.Time * terms.Source, terms.BoundaryValue];
        return Array.TrueForAll(data, term => TermRanges.TapeOf(term, model.Dimension).Evaluate(before).Magnitude == 0);
    }

    /// <summary>The norm that multiplies any state is 0, so there is none to prepare.</summary>
    private static Solution Zero(Job job)
    {
        static PointResult At(double[] x) => new(x, Estimate.Of(0, 0), Array.ConvertAll(x, _ => Estimate.Of(0, 0)));
        Grid? grid = job.Model.Report.Field ? QuantumReadOut.FieldGrid(job, new int[job.Model.Dimension]) : null;
        return new Solution
        {
            Converged = true,
            Points = Array.ConvertAll(job.Model.Points, At),
            Field = grid is null ? null : new Field(grid, new double[grid.Count], error: 0),
            Evaluator = At,
        };
    }

    private static GalerkinRefinement RefinementOf(Job job)
    {
        DigitalPlan.RequireDigital(job);
        Require(job.Model.Dimension <= MaxDimensions, "domain.lower",
            $"There are {job.Model.Dimension} dimensions, and the limit for this equation is {MaxDimensions}.");
        if (UnusableSetting(job.Options) is not { } key) return new GalerkinRefinement(job);

        string term = ((LinearParabolicEquation)job.Model.Equation).General!.Name;
        throw new ProblemException($"method.{key}",
            $"An equation with {term} runs as a Galerkin system, which cannot take this setting. Leave it out.");
    }

    /// <summary>The key of a setting that only the splitting into diagonal terms has.</summary>
    private static string? UnusableSetting(SolveOptions options) => options switch
    {
        { Space: not (null or SpaceKind.Spectral) } => "space",
        { Clock: true } => "clock",
        { Mpi: true } => "mpi",
        _ => null,
    };

    /// <summary>Half the cap, or else half the cells of the finest axes; null if neither may fall.</summary>
    private static Resolution? Coarser(Resolution resolution, SolveOptions options)
    {
        int maxCells = resolution.Cells.Max();
        bool mayHalveCells = options.Nodes is null && maxCells > MinCells;
        if (resolution.Cap > (mayHalveCells ? maxCells : MinCap) && resolution.Cap > MinCap)
            return resolution with { Cap = resolution.Cap / 2 };
        if (!mayHalveCells) return null;
        return resolution with { Cells = Array.ConvertAll(resolution.Cells, cells => Math.Min(cells, maxCells / 2)) };
    }

    private static Solution Answer(
        Job job, ClassicalReference reference, GalerkinScheme scheme, GalerkinEmulation emulation)
    {
        var (evolution, ancilla, exact) = emulation;
        Protocol protocol = DigitalReadOut.ProtocolFor(job, reference, exact);
        Experiments experiments = exact.With(protocol);
        var readOut = new DigitalReadOut(job, reference, experiments, ancilla)
        {
            LogScale = evolution.LogScale,
            Queries = evolution.Queries,
        };

        // The source's carrier takes one more qubit.
        int qubits = BitOperations.Log2((uint)scheme.Register.Grid.Count) + (evolution.HasSource ? 1 : 0);
        Solution solution = readOut.Solution(qubits + ancilla.Qubits, evolution.LogSquares);

        if (!solution.Converged && evolution.LogScale > MaxQuietGrowth)
        {
            job.Warn("transient_growth", $"Some state could grow by e^{evolution.LogScale:0} under this equation, as "
                + "with a jump in the diffusion, a strong drift from a reflecting wall, or a coefficient that grows "
                + "fast along an open axis. Post-selection succeeds that much more rarely, and rounding then hides u. "
                + "Smooth the jump, give the axis absorbing walls, or give a shorter time.");
        }

        Dictionary<string, object> settings =
            DigitalReadOut.Settings(job, scheme.Resolution with { Steps = evolution.Steps }, ancilla, protocol);
        settings["basis"] = "galerkin";
        settings["rate_cap"] = scheme.Resolution.Cap;
        if (evolution.Queries is null) settings["simulation"] = "exponential";

        Estimate logNorm = LogNorm(job, reference, scheme, experiments, exact);
        return solution with { Settings = settings, Quantum = solution.Quantum! with { LogNorm = logNorm } };
    }

    /// <summary>ln(‖u(t)‖/‖u(0)‖) over the box, from the shots that land in it.</summary>
    private static Estimate LogNorm(
        Job job, ClassicalReference reference, GalerkinScheme scheme, Experiments experiments, Experiments exact)
    {
        Expr initial = GalerkinScheme.TermsOf(job.Model).Initial;
        double initialSquares = scheme.Basis.SquaresInBox(initial, "parabolic.initial");
        if (!(initialSquares > 0)) return Estimate.None("zero_initial", "u0 is 0 in the box, so there is no ratio.");

        Estimate Of(Experiments run)
        {
            Outcomes outcomes = run.Positions;
            Grid nodes = run.Register.Grid;
            double inBox = outcomes.Fractions.Select((part, node) => part * Trapezoid(run.Register, nodes, node)).Sum();
            Estimate size = run.Estimators.Value(new Outcomes([inBox, outcomes.Success - inBox], outcomes.Shots),
                outcome: 0, run.LogSuccess);
            double logNorm = Math.Log(size.Number()) + (run.Register.LogCellVolume - Math.Log(initialSquares)) / 2;
            return size.Value > 0 ? Estimate.Of(logNorm, size.Error / size.Number()) : Estimators.NoShot("in the box");
        }
        return Of(experiments).WithBias(reference.Error(Of(exact).Number(), state => Of(state.Experiments).Number()));
    }

    /// <summary>A node's weight in the trapezoid rule over the box.</summary>
    private static double Trapezoid(PositionRegister register, Grid nodes, int node)
    {
        Domain domain = register.Domain;
        double weight = 1;
        foreach (var (k, axis) in nodes.Axes.Index())
        {
            if (domain.BoundaryOf(k) == Boundary.Periodic) continue;

            double x = axis[nodes.IndexAlong(node, k)];
            double cellsInside = Math.Min(x - domain.Lower[k], domain.Upper[k] - x) / axis.Spacing;
            weight *= Math.Clamp(cellsInside + 0.5, 0, 1);
        }
        return weight;
    }
}
