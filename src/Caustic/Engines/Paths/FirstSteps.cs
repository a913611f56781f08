using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Evaluation;
using Caustic.Formulas.Intervals;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Paths;

/// <summary>
/// The steps that refinement starts from. Coarser ones could all miss something, and agree. They have a node wherever H
/// switches in time and several in each pulse, two between any turning points of H in time, and enough to follow the
/// fastest motion of the plant and the finest detail of H in x.
/// </summary>
/// <remarks>The constants are empirical.</remarks>
internal sealed class FirstSteps
{
    // H is followed in time at one position and one momentum or velocity. The numbers are arbitrary, but not round, so
    // that a factor such as sin(πx) or p is unlikely to vanish there. The velocity is small, to keep a speed limit.
    public const double ProbeMomentum = 0.61;
    public const double ProbeVelocity = 0.061;
    private const double ProbePosition = 0.137;

    /// <summary>The first round also runs at a quarter of the steps.</summary>
    private const int CoarsestRatio = 4;

    private const int MinSteps = 16;
    private const int MinStepsOfOptimalTrajectory = 64;
    private const int MaxStepsForDetails = 128;
    private const int MaxStepsForRate = 4096;

    /// <summary>A prime, so that the samples do not fall in step with a periodic force.</summary>
    private const int TimeSamples = 4093;

    /// <summary>Rounding: successive differences of about 1e-12, whose product is this, make no turn.</summary>
    private const double MinTurnProduct = 1e-24;

    /// <summary>A detail in time is a pulse if so many of its widths fit between it and the next.</summary>
    private const double WidthsPerPulse = 48;

    private const int MaxPulses = 256;

    /// <summary>Of the height of the first pulse that is found.</summary>
    private const double NegligiblePulse = 1e-9;

    private const int RateIterations = 12;
    private const double RateStep = 1e-5;

    /// <summary>The edges of a pulse's cells, in widths from its middle.</summary>
    private static readonly double[] PulseEdges = [-10, -5, -2, 2, 5, 10];

    private readonly int stepsForTime;

    private FirstSteps(TimeGrid cells, int stepsForTime)
    {
        Cells = cells;
        this.stepsForTime = stepsForTime;
    }

    /// <summary>Every finer grid divides this one.</summary>
    public TimeGrid Cells { get; }

    public static FirstSteps Of(Job job)
    {
        double horizon = job.Model.Time;
        int minSteps = job.Model.Report.Trajectories && job.Nu == 0 ? MinStepsOfOptimalTrajectory : MinSteps;
        Expr varying = Algebra.Sum(job.Model.Hamiltonian.WholeFormula.Terms.Where(term => term.Has(Kind.T)));
        if (!varying.Has(Kind.T) || horizon == 0 || job.Options.Steps is not null)
            return new FirstSteps(TimeGrid.Uniform(horizon, 1), minSteps);

        // Each part in t alone is read as well, in case the probe is where its factor vanishes.
        Expr probed = varying
            .Substitute(Kind.X, axis => ProbePosition * (1 + 1.0 / (2 + axis)))
            .Substitute(Kind.P, _ => ProbeMomentum)
            .Substitute(Kind.V, _ => ProbeVelocity);
        IEnumerable<Expr> partsInTime = varying.Nodes()
            .Where(node => node.Uses != Kind.T)
            .SelectMany(node => node.Args)
            .Where(argument => argument.Uses == Kind.T);
        Expr[] signals = [.. partsInTime.Append(probed).Distinct()];
        int turns = signals.Max(signal => CountTurningPoints(signal, horizon));

        double[] switches = Switches.Along(varying, Expr.T, new Interval(0, horizon));
        IEnumerable<double> pulseEdges = signals.SelectMany(signal => EdgesOfPulses(signal, horizon, turns));
        TimeGrid cells = TimeGrid.Through(horizon, [.. switches, .. pulseEdges]);
        int stepsForTurns = cells.IsUniform ? 2 * turns : CoarsestRatio * turns;
        return new FirstSteps(cells, Math.Max(minSteps, Math.Max(stepsForTurns, CoarsestRatio * cells.Cells)));
    }

    /// <summary>For one part, from a point on its axes.</summary>
    public int For(ControlProblem problem, double[] start, int pieces)
    {
        double forRate = Math.Min(CoarsestRatio / 2 * FastestRate(problem, start) * Cells.Horizon, MaxStepsForRate);
        double forDetails = Math.Min(1 / problem.Details.FinestNear(start) / Math.Max(1, pieces), MaxStepsForDetails);
        return (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(stepsForTime, Math.Max(forRate, forDetails)));
    }

    /// <summary>The spectral radius of ∂velocity/∂x at the start, by the power method.</summary>
    private double FastestRate(ControlProblem problem, double[] start)
    {
        Dynamics dynamics = problem.Mollified;
        if (!dynamics.IsCoupled) return 0;

        double[] VelocityAt(double[] x) => dynamics.Forward.Evaluate(
            [Cells.Horizon / 2, LeastAction.WidthSequence.FirstWidth, 0, .. x, .. new double[dynamics.Controls]])[1..];
        double[] atStart = VelocityAt(start);
        var direction = new double[start.Length];
        new RandomStream(0).FillNormal(direction);

        double logGrowth = 0;
        for (int iteration = 0; iteration < RateIterations; iteration++)
        {
            double scale = RateStep / TensorPrimitives.Norm<double>(direction);
            double[] moved = VelocityAt([.. start.Zip(direction, (x, along) => x + scale * along)]);
            TensorPrimitives.Subtract<double>(moved, atStart, direction);
            logGrowth += Math.Log(TensorPrimitives.Norm<double>(direction) / RateStep);
        }
        return double.IsFinite(logGrowth) ? Math.Exp(logGrowth / RateIterations) : 0;
    }

    /// <summary>The narrowest pulse of a stretch is cut out, and the stretches on either side are read again.</summary>
    private static List<double> EdgesOfPulses(Expr signal, double horizon, int turns)
    {
        // A piece between two switches has its edges already.
        Expr smooth = Algebra.Sum(signal.Terms.Where(term => !term.IsPiecewise()));
        double maxWidth = horizon / WidthsPerPulse / Math.Max(1, turns / 2);
        double negligible = 0;

        var edges = new List<double>();
        var stretches = new Queue<Interval>([new Interval(0, horizon)]);
        for (int pulses = 0; pulses < MaxPulses && stretches.TryDequeue(out Interval stretch);)
        {
            if (stretch.Width <= 0) continue;
            Detail? pulse = FormulaScales.Of(smooth, [Expr.T], [stretch], negligible).Details.MinBy(d => d.Width);
            if (pulse is null || pulse.Width > maxWidth) continue;
            if (pulses++ == 0) negligible = NegligiblePulse * pulse.Height;

            // Rounded, so that two readings of one pulse share their edges.
            double unit = Math.ScaleB(1, Math.ILogB(pulse.Width) + 1);
            double[] own = [.. PulseEdges.Select(e => unit * Math.Round((pulse.Location[0] + e * pulse.Width) / unit))];
            edges.AddRange(own);
            stretches.Enqueue(stretch with { Upper = own[0] });
            stretches.Enqueue(stretch with { Lower = own[^1] });
        }
        return edges;
    }

    private static int CountTurningPoints(Expr signal, double horizon)
    {
        double[] times = [.. Enumerable.Range(0, TimeSamples).Select(i => horizon * i / TimeSamples)];
        double[] values = new Tape([signal], [Expr.T]).Evaluate([times], TimeSamples)[0];

        int turns = 0;
        for (int i = 1; i < TimeSamples - 1; i++)
        {
            double changeBefore = values[i] - values[i - 1];
            double changeAfter = values[i + 1] - values[i];
            if (changeBefore * changeAfter < -MinTurnProduct) turns++;
        }
        return turns;
    }
}
