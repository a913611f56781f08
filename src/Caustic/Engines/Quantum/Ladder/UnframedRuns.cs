using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>
/// The top of the ladder, which all points share: the whole problem at a ν where everything is bright, and then at half
/// of it again and again. A point is measured until it would go dark. The minimum stays bright longer, and goes on
/// alone.
/// </summary>
internal sealed class UnframedRuns
{
    /// <summary>The first ν is the range of S over this, so that u0 spans four powers of e.</summary>
    private const double RangePerFirstNu = 8;

    private const int MaxRuns = 12;

    /// <summary>
    /// Empirical: past so many qubits, a frame at the minimiser is far cheaper than another whole run.
    /// </summary>
    private const int MaxQubitsForMinimum = 22;

    /// <summary>A point's frames take over after this many runs, however bright it still is.</summary>
    public const int MaxRunsOfPoint = 4;

    /// <summary>Empirical: a run may take this fraction of the time that is left.</summary>
    private const double TimeFraction = 0.15;

    /// <summary>With shots, a point is measured while it is expected to get this many.</summary>
    public const double MinHits = 1e4;

    /// <summary>
    /// Empirical: a field's nodes go on for longer, since each that meets the tolerance here needs no frame.
    /// </summary>
    private const int MaxRunsOfField = 7;

    /// <summary>
    /// Empirical: a further point counts as bright in a run while its error is below this fraction of ν.
    /// </summary>
    private const double MaxErrorPerNu = 0.02;

    /// <summary>Empirical: this fraction of an axis from a kink, the gradient still changes with every ν.</summary>
    private const double BesideFraction = 0.01;

    private readonly RungRunner runner;
    private readonly List<(double Nu, Solution Solution)> runs = [];

    private UnframedRuns(RungRunner runner, int points)
    {
        this.runner = runner;
        Witnesses = [.. Enumerable.Range(0, points).Select(_ => new List<Measurement>())];
    }

    /// <summary>For each point, what the runs measured there.</summary>
    public List<Measurement>[] Witnesses { get; }

    /// <summary>
    /// The run that the result's settings and state describe: the last at which the norm could be seen.
    /// </summary>
    public Solution Last => runs[^1].Solution;

    /// <summary>What that run warned of.</summary>
    public Warning[] Warnings { get; private set; } = [];

    public IEnumerable<(double Nu, MinimumResult Minimum)> Minima =>
        from run in runs
        let minimum = run.Solution.Minimum!
        select (run.Nu, minimum with { Value = minimum.Value.Plus(runner.KernelOffset(run.Nu)) });

    private Job Job => runner.Job;

    /// <param name="runner">Runs the rungs.</param>
    /// <param name="points">Where S is wanted.</param>
    /// <param name="minProbability">A point is dropped once the chance of landing on it would fall below this.</param>
    public static UnframedRuns Run(RungRunner runner, double[][] points, double minProbability)
    {
        var top = new UnframedRuns(runner, points.Length);
        Job job = runner.Job;
        if (job.Options.Shots is { } shots)
        {
            bool isAmplified = job.Options.ValueEstimator == ValueEstimator.Amplitude;
            double worth = isAmplified ? AmplitudeEstimation.EquivalentShots(shots) : shots;
            minProbability = Math.Max(minProbability, MinHits / worth);
        }

        int[] bright = [.. Enumerable.Range(0, points.Length)];
        int maxRunsOfPoint = job.Model.Report.Field ? MaxRunsOfField : MaxRunsOfPoint;
        for (double nu = FirstNu(job); top.runs.Count < MaxRuns && nu > job.Nu; nu /= 2)
        {
            bool wantsMinimum = job.Nu == 0 && (top.runs.Count < MaxRunsOfPoint
                || (top.Last.Quantum!.Qubits <= MaxQubitsForMinimum && !MinimumLadder.HasSettled(job, top.Minima)));
            bool isWorthRunning = top.runs.Count == 0
                || (job.Budget.SecondsLeft > 0 && (bright.Length > 0 || wantsMinimum));
            if (!isWorthRunning || !top.TryRun(nu, points, bright)) break;

            bool StaysBright(int point) => top.Witnesses[point] is [.., var last] && last.Nu == nu
                && NextProbability(top.Witnesses[point]) > minProbability;
            bright = top.runs.Count < maxRunsOfPoint ? Array.FindAll(bright, StaysBright) : [];
        }
        return top;
    }

    /// <summary>S and its gradient at a ν, from measurements of one point at larger ones.</summary>
    public static PointResult Extrapolate(double[] x, IReadOnlyList<Measurement> measured, double nu)
    {
        Estimate Of(Func<Measurement, Estimate> quantity)
        {
            var samples = NuExtrapolation.Samples(measured.Select(rung => (rung.Nu, quantity(rung))));
            Extrapolated fit = NuExtrapolation.To(nu, samples);
            return double.IsNaN(fit.Value) ? TooFewRungs : Estimate.Of(fit.Value, fit.Error);
        }
        return new PointResult(x, Of(rung => rung.Value), [.. x.Select((_, k) => Of(rung => rung.Gradient[k]))]);
    }

    /// <summary>
    /// A further point, from the states of these runs where they meet the tolerances. Elsewhere a line has frames. In
    /// more dimensions a picture could not afford them, so the point is dark.
    /// </summary>
    public PointResult At(double[] x)
    {
        // On a kink every run measures the mean of both sides, so only the fits beside it show that it is there.
        Measurement[] bright = BrightRuns(x);
        bool SettlesBeside(int axis) => Settles(Beside(x, axis), BrightRuns(Beside(x, axis)));
        if (Settles(x, bright) && Enumerable.Range(0, x.Length).All(SettlesBeside))
            return Extrapolate(x, bright, Job.Nu);

        if (x.Length == 1 && bright.Length > 0)
        {
            Measurement[] witnesses = [.. bright.Take(MaxRunsOfPoint)];
            Budget budget = Job.Budget.Restart(Job.Budget.MaxSeconds);
            return new PointLadder(runner, x, witnesses, budget).Climb(firstNu: witnesses[^1].Nu / 2).Result;
        }

        var dark = Estimate.None(QuantumReadOut.Dark, "Too dark without a frame. Put it among the report's points.");
        return new PointResult(x, dark, [.. x.Select(_ => dark)]);
    }

    public static Estimate TooFewRungs => Estimate.None(QuantumReadOut.Dark,
        "Too dark to see on enough rungs of the ladder. Allow more time or shots, or use the grid engine.");

    private Measurement[] BrightRuns(double[] x)
    {
        static bool IsBright(Measurement seen) => seen.HasNumbers && seen.Value.Error < MaxErrorPerNu * seen.Nu;
        var measured = runs.Select(run => runner.Read(run.Solution, run.Solution.Evaluator(x), run.Nu));
        return [.. measured.TakeWhile(IsBright)];
    }

    private bool Settles(double[] x, Measurement[] bright)
    {
        PointResult fitted = Extrapolate(x, bright, Job.Nu);
        return bright.Length >= MaxRunsOfPoint && fitted.Value.Meets(Job.Tolerance)
            && fitted.Gradient.All(component => component.Meets(Job.GradientTolerance));
    }

    /// <summary>A little way from a point along an axis, towards the middle of the box.</summary>
    private double[] Beside(double[] x, int axis)
    {
        Domain box = Job.Model.Domain;
        double middle = (box.Lower[axis] + box.Upper[axis]) / 2;
        double[] moved = [.. x];
        moved[axis] += Math.CopySign(BesideFraction * box.Length(axis), middle - x[axis]);
        return moved;
    }

    /// <summary>A stated ν is reached by halving, from at least twice its size.</summary>
    public static double FirstNu(Job job)
    {
        double nu = VanishingViscosity.RangeOfS(job.Model) / RangePerFirstNu;
        return job.Nu > 0 ? Math.ScaleB(job.Nu, Math.Max(1, (int)Math.Round(Math.Log2(nu / job.Nu)))) : nu;
    }

    /// <summary>
    /// P = c·exp(−gap/ν), so the fall from one run to the next is squared by the one after. The first is taken to have
    /// fallen from the chance of a node of an even state.
    /// </summary>
    public static double NextProbability(IReadOnlyList<double> chances)
    {
        const double OfEvenState = 1e-2;
        double last = chances[^1];
        return chances is [.., var before, _]
            ? last * Math.Pow(last / before, 2)
            : last * Math.Min(1, last / OfEvenState);
    }

    public static double NextProbability(List<Measurement> witnesses) =>
        NextProbability(witnesses.ConvertAll(witness => witness.Rung.Probability));

    /// <summary>False if the engine cannot hold this ν, or sees nothing at it. The first run must succeed.</summary>
    private bool TryRun(double nu, double[][] points, int[] bright)
    {
        try
        {
            double[][] asked = Array.ConvertAll(bright, point => points[point]);
            var (solution, warnings) = runner.Unframed(nu, asked, TimeFraction * Job.Budget.SecondsLeft);
            if (runs.Count > 0 && solution.Quantum!.LogNorm.Value is null) return false;

            runs.Add((nu, solution));
            Warnings = warnings;
            foreach (var (point, result) in bright.Zip(solution.Points))
                if (runner.Read(solution, result, nu) is { HasNumbers: true } seen) Witnesses[point].Add(seen);
            return true;
        }
        catch (ProblemException) when (runs.Count > 0)
        {
            return false;
        }
    }
}
