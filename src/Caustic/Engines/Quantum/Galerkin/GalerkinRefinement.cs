using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Numerics;
using Caustic.Numerics.Vectors;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>
/// Refines a Galerkin scheme by classical runs, judging each setting against a finer one. A setting holds the cells of
/// each axis, the cap, and then the steps and the padding where the equation needs them.
/// </summary>
internal sealed class GalerkinRefinement : IRefinable<ReferenceState>
{
    private const string StepsName = "steps", PaddingName = "padding";

    /// <summary>Empirical: the fractions of the tolerances and of the time that the resolution may use.</summary>
    private const double ToleranceFraction = 0.5, TimeFraction = 0.35;

    /// <summary>A wave that the cap slows still decays by e to this power.</summary>
    private const int FirstCap = 32;

    /// <summary>
    /// Empirical: the error of a truncated series oscillates, so twice the waves can give the same one by chance. The
    /// cap, and the cells in one dimension, are checked at this multiple.
    /// </summary>
    private const int WideCheck = 4;

    /// <summary>Empirical: the products with a matrix that setting up, a step and a unit of the cap cost.</summary>
    private const int ProductsPerRun = 200, ProductsPerStep = 30, ProductsPerCap = 4;

    /// <summary>Empirical: what a round costs however small it is, compilation included.</summary>
    private const double WorkPerRound = 1e8;

    /// <summary>Empirical: the order that errors rely on in the step, below the 2 that a fine run has.</summary>
    private const double TrustedStepOrder = 1.5;

    /// <summary>Empirical: a core's <see cref="Work"/> in a second, and a time that is always allowed.</summary>
    private const double WorkPerSecond = 1e9, MinSecondsAllowed = 0.5;

    private readonly Job job;
    private readonly ParabolicTerms terms;
    private readonly List<RefinementParameter> parameters = [];
    private readonly double[] oversampling;
    private readonly ReferenceRuns runs;

    public GalerkinRefinement(Job job)
    {
        this.job = job;
        terms = GalerkinScheme.TermsOf(job.Model);
        runs = new ReferenceRuns(job, Run);
        Monitored = new MonitoredQuantities(job, job.Tolerance) { HoldsNorm = false };

        var first = new FirstWaves(job);
        for (int k = 0; k < Dimension; k++) parameters.Add(CellsOf(k, first.Cells(k)));
        oversampling = [.. parameters.Select((cells, k) => first.Oversampling(k, cells.Start))];

        parameters.Add(Parameter("cap", pinned: null, FirstCap) with { Finer = WideCheck });
        if (Array.Exists(terms.All, formula => formula.Has(Kind.T)))
        {
            var steps = Parameter(StepsName, job.Options.Steps, first.Steps) with { TrustedOrder = TrustedStepOrder };
            parameters.Add(steps with { Order = 2, Multiple = GalerkinScheme.MinSteps });
        }
        if (job.Model.Domain.Boundaries.Contains(Boundary.Open))
            parameters.Add(Parameter(PaddingName, pinned: null, first.Padding));
    }

    public IReadOnlyList<RefinementParameter> Parameters => parameters;
    public MonitoredQuantities Monitored { get; }

    private int Dimension => job.Model.Dimension;

    /// <summary>The resolution that refinement starts from, if there is memory and time for it.</summary>
    public Resolution Start()
    {
        int[] setting = Refiner.FullStart(this);
        Resolution resolution = ResolutionOf(setting);
        string needs = $"{string.Join('×', resolution.Cells)} cells and {resolution.Steps} steps";
        Budget.RequireMemory(Bytes(setting), "method.nodes", job.Options.Nodes is null
            ? $"The narrowest detail of the formulas asks for {needs}. Widen it, or keep the box away from it."
            : "Ask for fewer, or let the solver choose.");

        double seconds = Work(setting) / WorkPerSecond;
        bool fits = job.Options.Nodes is not null || seconds <= Math.Max(MinSecondsAllowed, job.Budget.MaxSeconds);
        ProblemException.Require(fits, "method.max_seconds",
            $"A register that sees all of the data has {needs}, and checking it takes some {seconds:G2} s. "
            + "Allow more, or pin nodes.");
        return resolution;
    }

    /// <summary>It has a budget and warnings of its own: the emulation comes after, and says what it missed.</summary>
    public Refined<ReferenceState> Refine()
    {
        Start();
        SolveOptions options = job.Options with { MaxSeconds = TimeFraction * job.Budget.SecondsLeft };
        return Refiner.Refine(this, job.Auxiliary(job.Model, options, job.Engine));
    }

    public GalerkinScheme SchemeAt(Resolution resolution) => new(job.Model, resolution, oversampling);

    public Workers RoundWorkers(int[] setting) => runs.WorkersFor(Bytes(setting));

    public ReferenceState Measure(int[] setting) => runs.At(setting, ResolutionOf(setting));

    /// <summary>
    /// A value is also compared half a cell away along each axis, where an error that oscillates and happens to be 0 at
    /// the point is at its greatest.
    /// </summary>
    public double[] Distance(ReferenceState answer, ReferenceState other)
    {
        double[] distances = Monitored.Distance(answer.Experiments, other.Experiments);
        Domain domain = job.Model.Domain;
        foreach (var (i, x) in Monitored.Points.Index())
        {
            for (int k = 0; k < Dimension; k++)
            {
                double[] beside = [.. x];
                double inward = x[k] < domain.Box[k].Middle ? 1 : -1;
                beside[k] += inward * answer.Experiments.Register.Axes[k].Spacing / 2;

                double change = answer.Experiments.Value(beside).Number() - other.Experiments.Value(beside).Number();
                ref double ofValue = ref distances[i * Monitored.Layout.PerPoint + QuantityLayout.Value];
                if (Math.Abs(change) > ofValue) ofValue = Math.Abs(change);
            }
        }
        return distances;
    }

    public double[] Allowed(ReferenceState answer) => Monitored.Allowed(answer, ToleranceFraction);

    /// <summary>Of a run and all of its checks.</summary>
    public double Work(int[] setting)
    {
        int[] CheckOf(RefinementParameter parameter, int k) =>
            [.. setting[..k], parameter.Finer * setting[k], .. setting[(k + 1)..]];
        return WorkPerRound + parameters.Select(CheckOf).Append(setting).Sum(WorkOfRun);
    }

    /// <summary>The tables of the finest check, or the matrices that the emulation holds for its steps.</summary>
    public double Bytes(int[] setting)
    {
        const int CopiesOfMatrix = 6, CopiesOfSamples = 3, BytesPerWave = 600;
        Resolution resolution = ResolutionOf(setting);
        double[] waves = Waves(resolution);
        const double NodesPerWave = (double)AxisBasis.GaussOrder / AxisBasis.WavesPerPanel;
        double[] nodes = [.. waves.Select((n, k) => n * oversampling[k] * NodesPerWave)];
        double finer = parameters[0].Finer;

        double count = waves.Aggregate((a, b) => a * b);
        double tables = finer * finer * waves.Select((n, k) => n * (nodes[k] + CopiesOfMatrix * n)).Sum();
        double samples = CopiesOfSamples * finer * nodes.Aggregate((a, b) => a * b);
        bool matricesVary = Array.Exists(terms.Coefficients, coefficient => coefficient.Has(Kind.T));
        double held = resolution.Steps * (count + (matricesVary ? CopiesOfMatrix * waves.Sum(n => n * n) : 0));
        return sizeof(double) * (tables + samples + held) + BytesPerWave * finer * count;
    }

    /// <summary>It takes powers of two, and its errors rely on the first order alone.</summary>
    private static RefinementParameter Parameter(string name, int? pinned, int start) =>
        new(name, pinned ?? start, double.PositiveInfinity)
        {
            Pinned = pinned is not null,
            Multiple = 0,
            MinValue = int.MaxValue,
        };

    /// <summary>Pinned cells are checked on at least those that the data's details need.</summary>
    private RefinementParameter CellsOf(int axis, int needed)
    {
        int? pinned = FirstResolution.PinnedCells(job, axis);
        ProblemException.Require(pinned is null or >= BandedMatrix.BlockRows, "method.nodes",
            $"Axis {axis + 1} has too few for this equation. Give at least {2 * BandedMatrix.BlockRows}.");

        int toNeeded = (int)BitOperations.RoundUpToPowerOf2((uint)(needed / (pinned ?? needed)));
        return Parameter("nodes", pinned, needed) with { Finer = Math.Max(Dimension == 1 ? WideCheck : 2, toNeeded) };
    }

    /// <summary>The entries of full matrices along each axis, times the products that the run takes.</summary>
    private double WorkOfRun(int[] setting)
    {
        Resolution resolution = ResolutionOf(setting);
        double[] waves = Waves(resolution);
        double products = ProductsPerRun + ProductsPerCap * resolution.Cap + ProductsPerStep * resolution.Steps;
        return waves.Aggregate((a, b) => a * b) * waves.Sum() * products;
    }

    private double[] Waves(Resolution resolution) =>
    [
        .. resolution.Cells.Select((cells, k) =>
            (double)cells * (job.Model.Domain.BoundaryOf(k) == Boundary.Open ? resolution.Padding : 1)),
    ];

    private Resolution ResolutionOf(int[] setting)
    {
        int? ValueOf(string name) =>
            parameters.FindIndex(parameter => parameter.Name == name) is >= 0 and var index ? setting[index] : null;

        return new Resolution(setting[..Dimension], ValueOf(StepsName) ?? job.Options.Steps ?? 1)
        {
            Cap = setting[Dimension],
            Padding = ValueOf(PaddingName) ?? Resolution.MinPadding,
        };
    }

    /// <summary>The scheme's own u, with no ancilla.</summary>
    private ReferenceState Run(Resolution resolution)
    {
        GalerkinScheme scheme = SchemeAt(resolution);
        var stepper = new SeriesStepper<Lanes128>(scheme.Basis.Count + 1, job.Budget.Cancellation);
        var products = new StepOperator<Lanes128>(scheme);
        stepper.Load(scheme.Initial);

        KroneckerSum? measured = null;
        double norm = 0;
        double fed = TensorPrimitives.Norm(scheme.Initial);
        foreach (GalerkinStep step in scheme.Steps())
        {
            if (step.Matrix != measured) norm = stepper.RoughNorm((x, y) => products.Generator(step, 0, x, y));
            measured = step.Matrix;

            // The carrier is as large as what it brings, so that it hides no term of the series.
            double carrier = step.Duration * TensorPrimitives.Norm(step.Source);
            double coupling = carrier > 0 ? 1 / carrier : 0;
            stepper.State[^1] = new(Lanes128.All(carrier), Lanes128.All(0));
            stepper.Exponential((x, y) => products.Generator(step, coupling, x, y), norm, step.Duration);
            fed += carrier;
        }

        double[] w = Array.ConvertAll(stepper.State[..^1], amplitude => Lanes128.Least(amplitude.Re));
        double[] u = scheme.Values(w, liftingWeight: 1);
        double unit = Math.Max(fed * Math.Sqrt(scheme.NodesPerVolume), TensorPrimitives.Norm(u));
        ProblemException.Require(double.IsFinite(unit), "parabolic.time",
            "u grows past the largest number that can be held. Give a shorter time or a smaller reaction; or walls, "
            + "if the coefficients grow fast along an open axis.");
        ProblemException.Require(unit > 0, "parabolic.initial",
            "u0, the source and the walls are all 0, so there is no state to prepare. Give one that is not.");

        TensorPrimitives.Divide(u, unit, u);
        return ReferenceState.OfValues(job, resolution, scheme.Register, u, logSquares: 2 * Math.Log(unit));
    }
}
