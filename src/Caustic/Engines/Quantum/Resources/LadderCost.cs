using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.Ladder;
using Caustic.Engines.Quantum.Ladder.Devices;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Numerics;
using Caustic.Numerics.Randomness;
using Caustic.Solving;
using static System.Math;

namespace Caustic.Engines.Quantum.Resources;

/// <summary>
/// What the ladder in ν would cost at the dimmest point. Each rung is the problem that a device would be given, and has
/// a forecast of its own. The guesses are taken to be good, and the point to have one branch.
/// </summary>
/// <param name="Rungs">In order of falling ν.</param>
/// <param name="Dimension">Each rung has an experiment for S, and one for each axis.</param>
internal sealed record LadderCost(IReadOnlyList<LadderCost.RungCost> Rungs, int Dimension)
{
    /// <summary>
    /// A frame takes long in many dimensions. Past so many, its cost is that of copies of the first axis's frame.
    /// </summary>
    private const int MaxFramedDimensions = 4;

    /// <summary>The dimmest point is looked for among so many.</summary>
    private const int MaxPoints = 10_000;

    /// <summary>
    /// From theory: the fit through 4ν, 2ν and ν has the weights 1/3, −2 and 8/3, and each rung's noise goes as its ν.
    /// </summary>
    private const double NoiseFactor = 8;

    /// <summary>The pilots' ln u is linear in a cell, so a step of this fraction of an axis gives its slope.</summary>
    private const double SlopeStep = 1e-7;

    /// <summary>
    /// A rung is sized for an error of this fraction of its ν, which is half of the noise of its hits. So the tolerance
    /// decides only how many rungs there are, and what the last ones need beyond that.
    /// </summary>
    private const double ErrorPerNu = 0.01;

    /// <summary>Every step of a frame has gates of its own, so only so many are counted.</summary>
    private const int MaxCountedSteps = 4;

    /// <summary>One rung's forecast.</summary>
    /// <param name="Nu">Its ν.</param>
    /// <param name="Qubits">Without the probe.</param>
    /// <param name="LogGates">ln of the gates of one run.</param>
    /// <param name="LogChance">ln P(success and the point).</param>
    /// <param name="IsSplit">Whether it has a potential, and so an error from its steps.</param>
    internal sealed record RungCost(double Nu, int Qubits, double LogGates, double LogChance, bool IsSplit)
    {
        /// <summary>ln of the shots of one experiment.</summary>
        public double LogShots { get; private init; } = Log(UnframedRuns.MinHits) - LogChance;

        /// <summary>With its error divided by a factor: the hits go as its square, and the steps as its root.</summary>
        public RungCost Sharpened(double factor) => this with
        {
            LogShots = LogShots + 2 * Log(factor),
            LogGates = LogGates + (IsSplit ? Log(factor) / 2 : 0),
        };
    }

    /// <summary>The fewest gates in all, by sampling or by amplitude estimation.</summary>
    public double LogFewestGates => Min(LogSampledGates, LogEstimatedGates);

    private double LogSampledGates => LogTotal(rung => rung.LogShots + rung.LogGates);

    private double LogEstimatedGates =>
        LogTotal(rung => AmplitudeEstimation.LogQueriesFor(rung.LogShots) + rung.LogGates);

    /// <summary>Null where a device has no ladder for the job, or no frame would make its point bright.</summary>
    /// <param name="job">The problem and its tolerance.</param>
    /// <param name="plain">The forecast of one run without a frame.</param>
    public static LadderCost? Of(Job job, Forecast plain)
    {
        if (!RungCircuit.AppliesTo(job) || !plain.IsNormalisable) return null;

        job = InBox(job, plain);
        double[] x = DimmestPoint(job.Model, plain.SizingPilots);
        try
        {
            List<RungCost> top = Unframed(job, x);
            List<RungCost> framed = Framed(job, x, plain, top[^1].Nu / 2);
            return framed.Count == 0 ? null : new LadderCost([.. top, .. framed], job.Model.Dimension);
        }
        catch (ProblemException)
        {
            return null;
        }
    }

    /// <summary>The job in the forecast's box, which is its own if it has one.</summary>
    public static Job InBox(Job job, Forecast plain) =>
        job with { Model = job.Model with { Problem = job.Model.Problem with { Domain = plain.Equation.Domain } } };

    /// <summary>Without points, where u is brightest.</summary>
    public static double[] DimmestPoint(Model model, AxisPilots pilots) =>
        model.Points.Take(MaxPoints).MinBy(pilots.LogAmplitude)
        ?? [.. Enumerable.Range(0, model.Dimension).Select(pilots.Peak)];

    /// <param name="logPlainGates">The fewest that one run without a frame takes for a value.</param>
    /// <param name="logClassical">The fewest classical operations.</param>
    public IEnumerable<CostRow> Rows(double logPlainGates, double logClassical) =>
    [
        CostRow.Of("ladder.rungs", Rungs.Count, CostKind.Scaling, "at the dimmest point, each with d + 1 experiments"),
        CostRow.Of("ladder.nu", Rungs[^1].Nu, CostKind.Scaling, "of the last rung"),
        CostRow.Of("ladder.qubits", Rungs.Max(rung => rung.Qubits), CostKind.Scaling, "of the widest rung"),
        CostRow.OfLog("ladder.gates", Rungs.Max(rung => rung.LogGates), "one run of the longest rung"),
        CostRow.OfLog("ladder.probability", Rungs.Min(rung => rung.LogChance), "of a hit, on the darkest rung"),
        CostRow.OfLog("ladder.shots", LogTotal(rung => rung.LogShots), "of all experiments"),
        CostRow.OfLog("ladder.total_gates", LogSampledGates, "all those shots, for a value and its gradient"),
        CostRow.OfLog("ladder.amplitude_gates", LogEstimatedGates, "the same by amplitude estimation"),
        CostRow.OfLog("ladder_over_plain", LogFewestGates - logPlainGates, "the smaller total of each"),
        CostRow.OfLog("ladder_over_classical", LogFewestGates - logClassical,
            "gates over the fewest classical operations"),
    ];

    /// <summary>How it compares with both, in a sentence.</summary>
    public string Verdict(double logPlainGates, double logClassical)
    {
        string Against(double logOther)
        {
            double decades = Round((LogFewestGates - logOther) / Log(10));
            if (double.IsFinite(decades)) return $"about 10^{decades + 0:0}";
            return decades < 0 ? "under 10^-300" : "over 10^300";
        }

        return $"The ladder in ν takes {Against(logPlainGates)} times the gates of a single ν, "
            + $"and {Against(logClassical)} for each classical operation.";
    }

    private static List<RungCost> Unframed(Job job, double[] x)
    {
        RungRunner runner = RungCircuit.RunnerFor(job);
        var rungs = new List<RungCost>();
        for (double nu = UnframedRuns.FirstNu(job); nu > job.Nu; nu /= 2)
        {
            rungs.Add(CostOf(runner.UnframedJob(nu, [x], job.Budget.MaxSeconds).Job));
            double next = UnframedRuns.NextProbability(rungs.ConvertAll(rung => Exp(rung.LogChance)));
            bool staysBright = next > RungCircuit.MinProbability(job);
            if (!staysBright || rungs.Count == UnframedRuns.MaxRunsOfPoint) break;
        }
        return rungs;
    }

    /// <summary>
    /// The noise of S falls with ν, and the fit's truncation far faster. So the ladder goes down until the noise is
    /// within the tolerance. Where it may go no further, its last rungs take more hits.
    /// </summary>
    private static List<RungCost> Framed(Job job, double[] x, Forecast plain, double firstNu)
    {
        double z = Draws.HalfWidth(job.Confidence);
        double HitsNeeded(double nu) =>
            Pow((job.Nu > 0 ? 1 : NoiseFactor) * z * nu / (Branch.AimedFraction * job.Tolerance), 2);

        int dimension = job.Model.Dimension;
        bool isCopied = dimension > MaxFramedDimensions;
        Job framed = isCopied ? AxisCopies.Of(job, x, dimension: 1) : job;
        double[] point = x[..framed.Model.Dimension];
        double[] guess = [.. point.Select((_, axis) => SlopeAt(x, axis, plain))];
        RungRunner runner = RungCircuit.RunnerFor(framed with { Model = WithTrueGuess(framed.Model, point, guess) });

        double lastNu = ScaleB(job.Nu > 0 ? job.Nu : firstNu, 1 - Branch.MaxRungs);
        var rungs = new List<RungCost>();
        for (double nu = firstNu; nu >= lastNu; nu /= 2)
        {
            if (runner.FramedJob(point, guess, nu, job.Budget.MaxSeconds)?.Job is not { } rung) continue;
            rungs.Add(CostOf(isCopied ? AxisCopies.Of(rung, through: [0], dimension) : rung));
            bool isLowEnough = job.Nu > 0 ? nu <= job.Nu : HitsNeeded(nu) <= UnframedRuns.MinHits;
            if (rungs.Count >= Branch.MinRungs && isLowEnough) break;
        }
        if (rungs.Count < Branch.MinRungs) return [];

        double factor = Sqrt(Max(1, HitsNeeded(job.Nu > 0 ? job.Nu : rungs[^1].Nu) / UnframedRuns.MinHits));
        bool GivesAnswer(RungCost rung, int i) => job.Nu > 0 ? rung.Nu == job.Nu : i >= rungs.Count - Branch.MinRungs;
        return [.. rungs.Select((rung, i) => GivesAnswer(rung, i) ? rung.Sharpened(factor) : rung)];
    }

    private static RungCost CostOf(Job rung)
    {
        rung = rung with { Options = rung.Options with { Tolerance = ErrorPerNu * rung.Nu } };
        var forecast = new Forecast(Outlook.Of(rung));
        Forecast counted = forecast.Steps <= MaxCountedSteps
            ? forecast
            : new Forecast(Outlook.Of(rung with { Options = rung.Options with { Steps = MaxCountedSteps } }));

        Circuit circuit = counted.Circuit();
        double uncounted = ((double)forecast.Steps / counted.Steps - 1) * circuit.Factors.GateCounts.Gates;
        double logGates = Log(CostRow.OverflowAsInfinity(circuit.Once.GateCounts.Gates + uncounted));
        bool isSplit = forecast.Equation.Reaction.Has(Kind.X);
        return new RungCost(rung.Nu, circuit.Qubits, logGates, forecast.LogDimmest, isSplit);
    }

    /// <summary>∂S = −2ν ∂ln u, from one side, so that on a shock it is that of one branch.</summary>
    private static double SlopeAt(double[] x, int axis, Forecast plain)
    {
        double step = SlopeStep * plain.Equation.Domain.Length(axis);
        double[] ahead = [.. x];
        ahead[axis] += step;
        AxisPilots pilots = plain.SizingPilots;
        return -2 * plain.SizingNu * (pilots.LogAmplitude(ahead) - pilots.LogAmplitude(x)) / step;
    }

    /// <summary>
    /// The pilots' slope is coarse, and would darken a frame at a small ν as no measured one does. So the data are
    /// tilted by what it misses at the foot, which makes it exact.
    /// </summary>
    private static Model WithTrueGuess(Model model, double[] x, double[] guess)
    {
        var path = Characteristic.Through(model, x, guess);
        Expr[] position = Expr.Vector(Kind.X, model.Dimension);
        double[] atFoot = new Tape(model.Initial.Gradient(Kind.X, model.Dimension), position).Evaluate(path.Foot);
        double[] missed = [.. atFoot.Zip(path.FirstMomentum, (own, given) => double.IsFinite(own) ? own - given : 0)];
        return model with { Initial = model.Initial - Algebra.Dot(missed, position) };
    }

    private double LogTotal(Func<RungCost, double> logOfExperiment)
    {
        double[] logs = [.. Rungs.Select(logOfExperiment)];
        return Log(1 + Dimension) + LogSumExp.Of(logs);
    }
}
