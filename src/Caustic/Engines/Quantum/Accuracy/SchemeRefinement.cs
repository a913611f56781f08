using Caustic.Engines.Quantum.Linear;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>Refines the nodes of each axis, the steps, the padding and the clock, judging each against a finer run.</summary>
internal sealed class SchemeRefinement : IRefinable<ReferenceState>
{
    /// <summary>The shares of the tolerances that the resolution may use, and of the time that choosing it may take.</summary>
    private const double Share = 0.5, TimeShare = 1.0 / 6;

    private readonly Job job;
    private readonly LinearEquation equation;
    private readonly MonitoredQuantities watch;
    private readonly int fixedSteps;

    /// <summary>A pinned axis is checked on at least these cells, in case twice its own would alias too.</summary>
    private readonly int[] leastChecked;
    private readonly Dictionary<string, ReferenceState> known = [];
    private readonly List<RefinementParameter> knobs = [];

    /// <param name="job">Its pinned settings are kept.</param>
    /// <param name="equation">What to resolve.</param>
    /// <param name="watch">What to hold to the tolerances.</param>
    /// <param name="kernelSteps">The steps of a kernel that is not Gaussian, which has no limit in them.</param>
    public SchemeRefinement(Job job, LinearEquation equation, MonitoredQuantities watch, int kernelSteps = 1)
    {
        (this.job, this.equation, this.watch) = (job, equation, watch);
        SolveOptions options = job.Options;
        equation.RequireBox();
        var first = new FirstResolution(job, equation);
        leastChecked = [.. Enumerable.Range(0, equation.Dimension).Select(first.Cells)];
        void Add(string name, int? pinned, int start, double order, double trusted, int multiple = 0) => knobs.Add(
            new RefinementParameter(name, pinned ?? start, order)
            {
                Pinned = pinned is not null,
                TrustedOrder = trusted,
                Multiple = multiple,
                Least = int.MaxValue,
            });

        double spaceOrder = equation.Differences ? 2 : double.PositiveInfinity;
        for (int k = 0; k < equation.Dimension; k++)
        {
            Add("nodes", first.PinnedCells(k), leastChecked[k], spaceOrder, equation.Differences ? 1.5 : 1);

            // The error from a kink depends on its place in a cell, so twice the nodes can give the same one by chance.
            if (first.MayHaveKinks(k) && leastChecked.Length <= 3) knobs[k] = knobs[k] with { Finer = 4 };
        }

        // A potential that varies may do so abruptly, which lowers the order in time.
        double timeOrder = equation.Reaction.Has(Formulas.Kind.T) ? 1 : 1.8;
        fixedSteps = options.Steps ?? kernelSteps;
        if (!equation.OneStepIsExact && equation.Kernel is null && (options.Nu is null || options.Steps is null))
            Add("steps", options.Steps, first.Steps(), 2, timeOrder, multiple: 2);
        if (equation.Domain.Boundaries.Contains(Boundary.Open)) Add("padding", null, first.Padding(), double.PositiveInfinity, 1);
        if (options.Clock != true) return;
        if (equation.Reaction.Has(Formulas.Kind.T) && equation.Time > 0)
            Add("clock_qubits", options.ClockQubits is { } qubits ? 1 << Math.Min(qubits, 29) : null, 16, 2, timeOrder);
        else job.Warn("unused_clock", "Nothing depends on time, so there is no clock register.");
    }

    public IReadOnlyList<RefinementParameter> Parameters => knobs;

    /// <summary>The resolution that refinement starts from, if there is memory for it.</summary>
    public Resolution Start()
    {
        int[] setting = [.. knobs.Select(knob => knob.Start)];
        Budget.RequireMemory(Bytes(setting), "method.nodes",
            "Ask for fewer nodes or clock qubits; `caustic estimate` costs what cannot be emulated.");
        return At(setting);
    }

    /// <summary>It runs on a clock and warnings of its own: the emulation takes most of the time, and says what it missed.</summary>
    public Refined<ReferenceState> Refine()
    {
        Start();
        return Refiner.Refine(this, Job.Start(job.Model, job.Options with { MaxSeconds = TimeShare * job.Budget.SecondsLeft }, job.Engine));
    }

    public ReferenceState Measure(int[] setting)
    {
        string key = string.Join(' ', setting);
        if (known.TryGetValue(key, out ReferenceState? state)) return state;
        Resolution resolution = At(setting);
        job.Budget.Report($"choosing settings: {string.Join('×', resolution.Cells)} cells, {resolution.Steps} steps", 0);
        return known[key] = new ReferenceState(job, equation, resolution);
    }

    public double[] Distance(ReferenceState answer, ReferenceState other) => watch.Distance(answer.Experiments, other.Experiments);

    /// <summary>Past the most growth that can be emulated, more nodes would add only harmonics that cannot be.</summary>
    public double[] Allowed(ReferenceState answer) => answer.Growth > SampledEvolution.MostGrowth && !Parameters.Any(knob => knob.Name == "steps")
        ? Array.ConvertAll(watch.Allowed(answer, Share), _ => double.PositiveInfinity)
        : watch.Allowed(answer, Share);

    public double Work(int[] setting) => Nodes(setting) * Math.Log2(Nodes(setting)) * (At(setting).Steps + 8);

    /// <summary>A check has more nodes, and a register is indexed by an int.</summary>
    public double Bytes(int[] setting) =>
        Nodes(setting) * (Nodes(setting) > 1 << 28 ? 1e6 : knobs.Max(knob => knob.Finer) * (160 + 16 * knobs.Count));

    private double Nodes(int[] setting) => equation.Nodes(At(setting));

    private Resolution At(int[] setting)
    {
        int Of(string name, int otherwise) => knobs.FindIndex(knob => knob.Name == name) is >= 0 and var k ? setting[k] : otherwise;
        int[] cells = [.. leastChecked.Select((least, k) =>
            Math.Min(1 << 29, setting[k] > knobs[k].Start ? Math.Max(setting[k], least) : setting[k]))];
        return new Resolution(cells, Of("steps", fixedSteps)) { Padding = Of("padding", 2), ClockNodes = Of("clock_qubits", 0) };
    }
}
