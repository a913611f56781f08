using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Numerics;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// Refines the nodes of each axis, the steps, the padding and the clock, judging each against a
/// finer run. A setting holds the cells of each axis, and then whichever of the others the equation
/// needs.
/// </summary>
internal sealed class SchemeRefinement : IRefinable<ReferenceState>
{
    private const string NodesName = "nodes", StepsName = "steps", PaddingName = "padding", ClockName = "clock_qubits";

    /// <summary>Empirical: the fraction of the tolerances that the resolution may use.</summary>
    private const double ToleranceFraction = 0.5;

    /// <summary>
    /// Empirical: the fraction of the time that choosing it may take. The emulation needs the rest.
    /// </summary>
    private const double TimeFraction = 1.0 / 6;

    /// <summary>
    /// From theory: Strang splitting, the clock and centred differences are all of this order.
    /// </summary>
    private const double SecondOrder = 2;

    private const double SpectralOrder = double.PositiveInfinity;

    /// <summary>
    /// Empirical: the orders that errors rely on, lower since a coarse run has not reached its own.
    /// A potential that varies in time may do so abruptly, and then gets the cautious one, as
    /// spectral convergence does.
    /// </summary>
    private const double TrustedSplittingOrder = 1.8, TrustedDifferencesOrder = 1.5, CautiousOrder = 1;

    /// <summary>
    /// Empirical: the error from a kink depends on its place in a cell, so twice the nodes can give
    /// the same one by chance. It is checked on this many times the nodes, in the dimensions that
    /// can afford it.
    /// </summary>
    private const int KinkRefinement = 4, MaxKinkDimensions = 3;

    /// <summary>Empirical: the order in the step while one step's diffusion still spans a thin barrier.</summary>
    private const double OrderAcrossJump = 0.5;

    /// <summary>
    /// Empirical: the <see cref="Work"/> that a core does in a second, and a time that is always allowed.
    /// </summary>
    private const double WorkPerSecond = 3e8, MinSecondsAllowed = 0.5;

    private const int FirstClockNodes = 16;

    /// <summary>An axis with its mirror image must still be counted by an int.</summary>
    private const int MaxAxisQubits = 29;

    /// <summary>A check has more nodes than this, and a register is indexed by an int.</summary>
    private const double MaxNodes = 1 << 28;

    /// <summary>
    /// Empirical: the memory of a run, and of each check that is kept, for each node.
    /// </summary>
    private const int RunBytesPerNode = 160, CheckBytesPerNode = 16;

    /// <summary>More than any machine has for so many nodes.</summary>
    private const double ProhibitiveBytesPerNode = 1e6;

    /// <summary>Empirical: sampling and reading a run cost as much as this many steps.</summary>
    private const int OverheadSteps = 8;

    /// <summary>Empirical: the products in an exponential that is not split, each of which costs a step.</summary>
    private const int ProductsPerStiffness = 3, ProductsPerUnsplitStep = 16;

    private readonly Job job;
    private readonly LinearEquation equation;
    private readonly MonitoredQuantities monitored;
    private readonly List<RefinementParameter> parameters;
    private readonly ReferenceRuns runs;

    /// <summary>The steps, where they are not refined.</summary>
    private readonly int fixedSteps;

    /// <summary>
    /// A pinned axis is checked on at least these cells, in case twice its own would alias too.
    /// </summary>
    private readonly int[] minCheckedCells;

    /// <param name="job">Its pinned settings are kept.</param>
    /// <param name="equation">What to resolve.</param>
    /// <param name="monitored">What to hold to the tolerances.</param>
    /// <param name="kernelSteps">
    /// The steps of a kernel that is not Gaussian, which has no limit in them.
    /// </param>
    public SchemeRefinement(Job job, LinearEquation equation, MonitoredQuantities monitored, int kernelSteps = 1)
    {
        equation.RequireBox();
        this.job = job;
        this.equation = equation;
        this.monitored = monitored;
        runs = new ReferenceRuns(job, resolution => ReferenceState.Run(job, equation, resolution));
        fixedSteps = job.Options.Steps ?? kernelSteps;

        var first = new FirstResolution(job, equation);
        minCheckedCells = [.. Enumerable.Range(0, equation.Dimension).Select(first.Cells)];
        parameters = [.. ParametersFrom(first)];
    }

    public IReadOnlyList<RefinementParameter> Parameters => parameters;

    private bool VariesInTime => equation.Reaction.Has(Kind.T);

    private bool HasClock => job.Options.Clock == true && VariesInTime && equation.Time > 0;

    /// <summary>The resolution that refinement starts from, if there is memory for it.</summary>
    public Resolution Start()
    {
        if (job.Options.Clock == true && !HasClock)
            job.Warn("unused_clock", "Nothing depends on time, so there is no clock register.");

        int[] setting = [.. parameters.Select(parameter => parameter.Start)];
        Budget.RequireMemory(Bytes(setting), "method.nodes",
            "Ask for fewer nodes or clock qubits; `caustic estimate` costs what cannot be emulated.");
        RequireTime(setting);
        return ResolutionOf(setting);
    }

    /// <summary>
    /// It has a budget and warnings of its own: the emulation comes after, and says what it missed.
    /// </summary>
    public Refined<ReferenceState> Refine()
    {
        Start();
        SolveOptions options = job.Options with { MaxSeconds = TimeFraction * job.Budget.SecondsLeft };
        return Refiner.Refine(this, job.Auxiliary(job.Model, options, job.Engine));
    }

    public Workers RoundWorkers(int[] setting) => runs.WorkersFor(Bytes(setting));

    public ReferenceState Measure(int[] setting) => runs.At(setting, ResolutionOf(setting));

    public double[] Distance(ReferenceState answer, ReferenceState other) =>
        monitored.Distance(answer.Experiments, other.Experiments);

    public double[] Allowed(ReferenceState answer)
    {
        double[] allowed = monitored.Allowed(answer, ToleranceFraction);

        // Past the most growth that can be emulated, more nodes would add only harmonics that cannot be.
        bool cannotImprove = answer.Growth > SampledEvolution.MaxGrowth && IndexOf(StepsName) < 0;
        if (cannotImprove) Array.Fill(allowed, double.PositiveInfinity);
        return allowed;
    }

    public double Work(int[] setting)
    {
        Resolution resolution = ResolutionOf(setting);
        double nodes = equation.Nodes(resolution);
        bool isUnsplit = equation.IsQubitised && equation.Reaction.Has(Kind.T | Kind.X);
        double products = isUnsplit
            ? ProductsPerStiffness * equation.Stiffness(resolution) + ProductsPerUnsplitStep * resolution.Steps
            : resolution.Steps;
        return nodes * Math.Log2(nodes) * (products + OverheadSteps);
    }

    public double Bytes(int[] setting)
    {
        double nodes = equation.Nodes(ResolutionOf(setting));
        if (nodes > MaxNodes) return nodes * ProhibitiveBytesPerNode;

        int finestCheck = parameters.Max(parameter => parameter.Finer);
        return nodes * finestCheck * (RunBytesPerNode + CheckBytesPerNode * parameters.Count);
    }

    /// <summary>
    /// A parameter that takes powers of two, and is always judged against a finer run.
    /// </summary>
    private static RefinementParameter Parameter(string name, int? pinned, int start, double order, double trusted) =>
        new(name, pinned ?? start, order)
        {
            Pinned = pinned is not null,
            TrustedOrder = trusted,
            Multiple = 0,
            MinValue = int.MaxValue,
        };

    private static bool JumpsInSpace(Expr reaction) =>
        reaction.MayJump(Kind.X) && reaction.SwitchingFunctions().Any(function => function.Has(Kind.X));

    /// <summary>
    /// A coarser start would miss a detail of the data, and so would its checks, which leaves no honest answer.
    /// </summary>
    private void RequireTime(int[] setting)
    {
        if (parameters.Exists(parameter => parameter.Pinned)) return;
        double seconds = Work(setting) * (1 + parameters.Sum(parameter => parameter.Finer)) / WorkPerSecond;
        if (seconds <= Math.Max(MinSecondsAllowed, job.Budget.MaxSeconds)) return;

        Resolution resolution = ResolutionOf(setting);
        throw new ProblemException("method.max_seconds",
            $"A register that sees all of the data has {string.Join('×', resolution.Cells)} cells and "
            + $"{resolution.Steps} "
            + $"steps, and checking it takes some {seconds:G2} s. Allow more, pin nodes, or use the grid engine.");
    }

    private IEnumerable<RefinementParameter> ParametersFrom(FirstResolution first)
    {
        SolveOptions options = job.Options;
        Expr[] data = [equation.InitialExponent, equation.InitialFactor, equation.Reaction];
        double spaceOrder = equation.Differences ? SecondOrder : SpectralOrder;
        double trustedInSpace = equation.Differences ? TrustedDifferencesOrder : CautiousOrder;
        for (int k = 0; k < equation.Dimension; k++)
        {
            var nodes = Parameter(NodesName, first.PinnedCells(k), minCheckedCells[k], spaceOrder, trustedInSpace);
            bool checksKinks = equation.Dimension <= MaxKinkDimensions
                && data.Any(part => part.MayHaveKinksIn(Expr.X(k)));
            yield return checksKinks ? nodes with { Finer = KinkRefinement } : nodes;
        }

        // With both ν and the steps pinned, it is the scheme itself that is asked for, and not its limit.
        bool schemeIsPinned = options.Nu is not null && options.Steps is not null;
        double trustedInTime = VariesInTime ? CautiousOrder : TrustedSplittingOrder;
        if (JumpsInSpace(equation.Reaction)) trustedInTime = OrderAcrossJump;
        if (!equation.OneStepIsExact && equation.Kernel is null && !schemeIsPinned)
        {
            var steps = Parameter(StepsName, options.Steps, first.Steps(), SecondOrder, trustedInTime);
            yield return steps with { Multiple = 2 };
        }

        if (equation.Domain.Boundaries.Contains(Boundary.Open))
            yield return Parameter(PaddingName, pinned: null, first.Padding(), SpectralOrder, CautiousOrder);

        if (HasClock)
        {
            int? pinnedNodes = options.ClockQubits is { } qubits ? 1 << Math.Min(qubits, MaxAxisQubits) : null;
            var clock = Parameter(ClockName, pinnedNodes, FirstClockNodes, SecondOrder, trustedInTime);
            yield return equation.Reaction.MayJump(Kind.T) ? clock with { Finer = KinkRefinement } : clock;
        }
    }

    private int IndexOf(string name) => parameters.FindIndex(parameter => parameter.Name == name);

    private Resolution ResolutionOf(int[] setting)
    {
        int ValueOf(string name, int otherwise)
        {
            int index = IndexOf(name);
            return index >= 0 ? setting[index] : otherwise;
        }

        int CellsOf(int axis)
        {
            bool isRaised = setting[axis] > parameters[axis].Start;
            int cells = isRaised ? Math.Max(setting[axis], minCheckedCells[axis]) : setting[axis];
            return Math.Min(cells, 1 << MaxAxisQubits);
        }

        int[] cells = [.. Enumerable.Range(0, equation.Dimension).Select(CellsOf)];
        return new Resolution(cells, ValueOf(StepsName, fixedSteps))
        {
            Padding = ValueOf(PaddingName, Resolution.MinPadding),
            ClockNodes = ValueOf(ClockName, 0),
        };
    }
}
