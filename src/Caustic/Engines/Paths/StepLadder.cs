using Caustic.Engines.Paths.LeastAction;
using Caustic.Engines.Paths.Sampling;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Paths;

/// <summary>The findings of all parts at some points, summed, and extrapolated in the step. Its one knob is the number of steps.</summary>
internal sealed class StepLadder(Job job, IndependentPart[] parts, double[][] points) : IRefinable<PointEstimate[]>
{
    private readonly int d = job.Model.Dimension;
    private readonly Dictionary<int, PointEstimate[]> levels = [];

    /// <summary>By [point][part], flat. A part that one step solves keeps its finding; the others keep their best controls.</summary>
    private readonly PointEstimate?[] straight = new PointEstimate?[points.Length * parts.Length];
    private readonly List<double[]>?[] seeds = new List<double[]>?[points.Length * parts.Length];

    /// <summary>Whether the question is the scheme's own answer at pinned steps.</summary>
    private bool IsPinned => job.Options is { Nu: not null, Steps: not null };

    /// <summary>Whether there is an error from the step to refine away.</summary>
    public bool NeedsRefining => !IsPinned && job.Model.Time > 0 && Array.Exists(parts, part => part.Problem.Soft.NeedsSteps);

    public IReadOnlyList<RefinementParameter> Parameters => field ??= job.Options.Steps is { } pinned
        ? [new RefinementParameter("steps", pinned, Order: 2) { Pinned = true, TrustedOrder = 1.5 }]
        : [new RefinementParameter("steps", FirstSteps(), Order: 3) { Multiple = 0 }];

    /// <summary>Unless the steps are pinned, Richardson's extrapolation from half of them removes the h² term.</summary>
    public PointEstimate[] Measure(int[] setting) => Parameters[0].Pinned ? Level(setting[0])
        : [.. Level(setting[0] / 2).Zip(Level(setting[0]), (coarse, fine) => fine.Mixed(4.0 / 3, -1.0 / 3, coarse))];

    /// <summary>Noise is counted apart, so most of a change that noise explains is not held against the step.</summary>
    public double[] Distance(PointEstimate[] answer, PointEstimate[] other) =>
        [.. answer.Zip(other).SelectMany(pair => pair.First.Values.Select((value, i) =>
    {
        double change = Math.Abs(value - pair.Second.Values[i]);
        return pair.Second.Failure is not null ? pair.First.Failure is null ? double.PositiveInfinity : 0
            : pair.First.Failure is not null ? 0
            : Math.Max(change / 4, change - pair.First.HalfWidth[i] - pair.Second.HalfWidth[i]);
    }))];

    public double[] Allowed(PointEstimate[] answer) => [.. answer.SelectMany(finding => finding.Values.Select((value, i) =>
    {
        double own = finding.HalfWidth[i] + finding.ResidualError[i], tolerance = i == 0 ? job.Tolerance : job.GradientTolerance;
        return double.IsNaN(value) || (i > 0 && finding.OnKink) ? double.PositiveInfinity
            : own < tolerance ? Math.Max(tolerance - own, tolerance / 100) : own / 2;
    }))];

    public double Work(int[] setting) => setting[0];

    /// <summary>A thread holds about ten arrays of rows, each with a row for every step and axis.</summary>
    public double Bytes(int[] setting) =>
        10.0 * job.Workers.Threads * (setting[0] + 1.0) * parts.Max(part => part.Axes.Length) * Rows.Lanes * sizeof(double);

    /// <summary>The scheme's answer at each point, with this many steps.</summary>
    public PointEstimate[] Level(int steps)
    {
        if (levels.TryGetValue(steps, out PointEstimate[]? known)) return known;
        var findings = new PointEstimate[straight.Length];
        bool spread = findings.Length >= 2 * job.Workers.Threads;
        Workers outer = spread ? job.Workers : new(1, job.Budget.Cancellation), inner = spread ? new(1, job.Budget.Cancellation) : job.Workers;
        double end = job.Budget.Seconds + job.Budget.SecondsLeft * (NeedsRefining ? 0.35 : 0.9);
        int finished = 0;
        outer.For(findings.Length, task =>
        {
            job.Budget.Report($"paths of {steps} step{(steps == 1 ? "" : "s")}", (double)finished / findings.Length);
            double deadline = job.Budget.Seconds + (end - job.Budget.Seconds) * Math.Min(1, (double)outer.Threads / (findings.Length - task));
            findings[task] = Read(task, steps, inner, deadline);
            Interlocked.Increment(ref finished);
        });
        return levels[steps] = [.. findings.Chunk(parts.Length).Select(Joined)];
    }

    private PointEstimate Read(int task, int steps, Workers workers, double deadline)
    {
        IndependentPart part = parts[task % parts.Length];
        double[] point = points[task / parts.Length];
        bool sampled = job.Nu > 0 && job.Model.Time > 0 && part.Problem.Soft.Controls > 0;
        bool oneStep = !part.Problem.Soft.NeedsSteps && (part.Problem.IsGaussian || !sampled);
        if (oneStep && straight[task] is { } known) return known;

        // The stream depends on the point and not on its place in the list, and is the same at any number of steps.
        RandomStream draws = new RandomStream(job.Seed).Split(task % parts.Length);
        foreach (int axis in part.Axes) draws = draws.Split(BitConverter.DoubleToInt64Bits(point[axis] + 0.0));
        double share = NeedsRefining ? 0.45 : 0.8;
        var question = new PointTask(job, part.Problem, Array.ConvertAll(part.Axes, axis => point[axis]), oneStep ? 1 : steps, draws)
        {
            Workers = workers,
            Noise = share * job.Tolerance / Math.Sqrt(parts.Length),
            GradientNoise = share * job.GradientTolerance,
            Bias = 0.05 * job.Tolerance / parts.Length,
            Deadline = deadline,
        };
        PointEstimate finding = sampled ? Sampler.Solve(question) : ActionMinimiser.Solve(question, seeds[task] ??= []);
        return oneStep ? straight[task] = finding : finding;
    }

    /// <summary>The parts' values add, and their gradients and paths lie side by side.</summary>
    private PointEstimate Joined(PointEstimate[] findings)
    {
        double[] Join(Func<PointEstimate, double[]> of, double first)
        {
            var joined = new double[1 + d];
            joined[0] = first;
            foreach (var (part, finding) in parts.Zip(findings))
                for (int k = 0; k < part.Axes.Length; k++) joined[1 + part.Axes[k]] = of(finding)[1 + k];
            return joined;
        }

        Estimate? failure = findings.Select(finding => finding.Failure).OfType<Estimate>().MinBy(none => none.Code != Estimate.Unreachable);
        bool hasPath = failure is null && job.Model.Report.Trajectories;
        return new PointEstimate(Join(finding => finding.Values, findings.Sum(finding => finding.Values[0])))
        {
            HalfWidth = Join(finding => finding.HalfWidth, findings.Aggregate(0.0, (total, finding) => double.Hypot(total, finding.HalfWidth[0]))),
            ResidualError = Join(finding => finding.ResidualError, findings.Sum(finding => finding.ResidualError[0])),
            Failure = failure,
            OnKink = Array.Exists(findings, finding => finding.OnKink),
            Samples = findings.Sum(finding => finding.Samples),
            EffectiveSamples = findings.Min(finding => finding.EffectiveSamples),
            Stages = findings.Max(finding => finding.Stages),
            Positions = hasPath ? JoinedPath(Array.ConvertAll(findings, finding => finding.Positions)) : [],
            Momenta = hasPath ? JoinedPath(Array.ConvertAll(findings, finding => finding.Momenta)) : [],
        };
    }

    /// <summary>A straight part is cut into as many steps as the others have, and into at least 16.</summary>
    private double[] JoinedPath(double[][] paths)
    {
        int most = parts.Zip(paths, (part, path) => path.Length / part.Axes.Length - 1).Max(), steps = most == 1 ? 16 : most;
        var joined = new double[(steps + 1) * d];
        foreach (var (part, path) in parts.Zip(paths))
        {
            int width = part.Axes.Length;
            for (int n = 0; n <= steps; n++)
            {
                for (int k = 0; k < width; k++)
                    joined[n * d + part.Axes[k]] = path.Length == 2 * width ? double.Lerp(path[k], path[width + k], (double)n / steps)
                        : path[n * width + k];
            }
        }
        return joined;
    }

    /// <summary>
    /// Enough for a smooth trajectory, and for two steps between any two turns of H in time, which coarser steps could all miss.
    /// </summary>
    private int FirstSteps()
    {
        const int Times = 4093;
        int least = job.Model.Report.Trajectories && job.Nu == 0 ? 64 : 16;
        Expr formula = job.Model.Hamiltonian is SplitHamiltonian split ? split.Potential
            : ((CoupledHamiltonian)job.Model.Hamiltonian!).Formula;
        if (!formula.Has(Kind.T) || points.Length == 0) return least;
        formula = formula.Substitute(Kind.X, k => points[0][k] + 0.137).Substitute(Kind.P, _ => 0.61).Substitute(Kind.V, _ => 0.061);
        var tape = new Tape([formula], [Expr.T]);
        double[] values = [.. Enumerable.Range(0, Times).Select(i => tape.Evaluate(job.Model.Time * i / Times)[0])];
        int turns = Enumerable.Range(1, Times - 2).Count(i => (values[i] - values[i - 1]) * (values[i + 1] - values[i]) < -1e-24);
        return Math.Max(least, (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)(2 * turns)));
    }
}
