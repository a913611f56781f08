using Caustic.Engines.Quantum.Circuits;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Ladder.Devices;

/// <summary>What a rung's manifest holds beside the circuit's own fields.</summary>
/// <param name="Record">The ladder before this experiment.</param>
/// <param name="Terms">What its answers gain from the frame.</param>
/// <param name="Shots">The runs that it should be given.</param>
internal sealed record RungManifest(LadderRecord Record, FrameTerms Terms, long Shots);

/// <summary>The next experiment of a point's ladder, as gates for a device.</summary>
internal sealed record RungCircuit(CircuitExport Export, RungManifest Manifest, RungRequest Request)
{
    /// <summary>Where no shots are pinned, κ and the first frame are chosen as if for so many.</summary>
    private const long TypicalShots = 10_000_000;

    private const double MaxShots = 1e18;

    /// <summary>The places at which a problem's formulas are sampled for its fingerprint.</summary>
    private const int FingerprintSamples = 4;

    /// <summary>From rounding: two machines give a fingerprint to within this, relatively.</summary>
    private const double FingerprintSlack = 1e-9;

    /// <summary>Beside a potential, an H0 that is not quadratic takes a ladder for each number of steps.</summary>
    public static bool AppliesTo(Job job) => LadderEngine.AppliesTo(job)
        && job.Model.Hamiltonian is SplitHamiltonian split
        && (split.Kinetic is QuadraticKinetic || !split.HasPotential);

    /// <summary>Frames take over before the chance of a hit falls below this.</summary>
    public static double MinProbability(Job job) => UnframedRuns.MinHits / (job.Options.Shots ?? TypicalShots);

    /// <summary>Makes the jobs of a device's rungs.</summary>
    public static RungRunner RunnerFor(Job job)
    {
        Job withShots = job with { Options = job.Options with { Shots = job.Options.Shots ?? TypicalShots } };
        int? kernelSteps = job.Model.Hamiltonian.QuadraticMatrix is null ? 1 : null;
        return new RungRunner(CircuitEngine.Instance, withShots, kernelSteps);
    }

    /// <summary>A ladder that has measured nothing yet.</summary>
    public static LadderRecord Start(Job job, double[] point)
    {
        RequireLadder(job);
        double firstNu = UnframedRuns.FirstNu(job);
        Model model = job.Model;
        return new LadderRecord(FingerprintOf(model), point, model.Time, AimOf(job), firstNu, MinProbability(job));
    }

    /// <summary>A rung that cannot be written is recorded as failed, and the one after it is tried.</summary>
    /// <exception cref="ProblemException">The record is another problem's, or has no further rung.</exception>
    public static RungCircuit After(LadderRecord record, Job job, string name)
    {
        RequireLadder(job);
        RequireSameProblem(record, job);

        string ending = "The ladder has ended, and its last decoding holds the answer.";
        while (new LadderReplay(record).Next is { } request)
        {
            try
            {
                if (Write(request, record, job, name) is { } written) return written;
                ending = "No further frame would make the point bright, so the last decoding holds the best answer.";
            }
            catch (ProblemException fault) when (request.Number > 1)
            {
                ending = $"No further rung can be written, so the last decoding holds the best answer. {fault.Reason}";
            }
            record = record.With(request, measured: null);
        }
        throw new ProblemException("--after", ending);
    }

    private static RungCircuit? Write(RungRequest request, LadderRecord record, Job job, string name)
    {
        RungRunner runner = RunnerFor(job);
        RungJob? rung = request.Guess is { } guess
            ? runner.FramedJob(record.Point, guess, request.Nu, job.Budget.MaxSeconds, request.Widening)
            : runner.UnframedJob(request.Nu, [record.Point], job.Budget.MaxSeconds);
        if (rung is null) return null;

        // The method's error passes through the fit, so a rung that misses its own tolerance still serves.
        CircuitExport export = CircuitExport.Of(rung.Job, name, request.Axis, rung.Job.Model.Points[0]);
        foreach (Warning warning in rung.Job.Warnings.ToArray().Where(warning => warning.Code == "method_unchecked"))
            job.Warn(warning);

        double forHits = Math.Ceiling(Math.Min(MaxShots, UnframedRuns.MinHits / export.PointProbability));
        var manifest = new RungManifest(record, rung.Terms, job.Options.Shots ?? (long)forHits);
        return new RungCircuit(export with { Converged = true }, manifest, request);
    }

    private static LadderAim AimOf(Job job) => LadderAim.Of(job) with { HasShots = true };

    private static void RequireLadder(Job job)
    {
        ProblemException.Require(LadderEngine.AppliesTo(job) && job.Model.Domain.HasBox, "--rung",
            "The ladder needs a Hamilton-Jacobi equation in a box, at a time above 0, and it picks each rung's "
            + "register itself. Leave out tilt, and pinned settings such as nodes, steps and the ancilla.");
        ProblemException.Require(AppliesTo(job), "--rung",
            "A device's ladder takes a quadratic H0 with a potential, or any convex H0 without one. "
            + "Use `caustic solve`.");
    }

    private static void RequireSameProblem(LadderRecord record, Job job)
    {
        static bool AreClose(double own, double other) =>
            Math.Abs(own - other) <= FingerprintSlack * (1 + Math.Abs(own));
        double[] fingerprint = FingerprintOf(job.Model);
        bool isSame = fingerprint.Length == record.Fingerprint.Length
            && record.Point.Length == job.Model.Dimension
            && fingerprint.Zip(record.Fingerprint, AreClose).All(isClose => isClose);
        ProblemException.Require(isSame, "--after",
            "That ladder was begun for another problem. Give the same file and the same --set, or begin again.");

        LadderAim begun = record.Aim;
        ProblemException.Require(begun == AimOf(job), "--after",
            $"That ladder was begun with tolerance = {begun.Tolerance}, gradient_tolerance = {begun.GradientTolerance} "
            + $"and ν = {begun.Nu}. Give the same again.");
    }

    /// <summary>The time and the box, and S0, V and H0 at a few fixed places.</summary>
    private static double[] FingerprintOf(Model model)
    {
        var (kinetic, potential) = (SplitHamiltonian)model.Hamiltonian;
        Domain box = model.Domain;
        Tape formulas = Tape.OfTimeAndPosition([model.Initial, potential], model.Dimension);
        IEnumerable<double> boundaries = box.Lower.Select((_, k) => (double)box.BoundaryOf(k));
        List<double> numbers = [model.Time, .. box.Lower, .. box.Upper, .. boundaries];

        var random = new RandomStream(0);
        for (int sample = 0; sample < FingerprintSamples; sample++)
        {
            double[] x = [.. box.Lower.Select((lower, k) => lower + box.Length(k) * random.NextDouble())];
            double[][] momentum = Array.ConvertAll(x, _ => new[] { random.NextDouble() - 0.5 });
            numbers.AddRange(formulas.Evaluate([model.Time * random.NextDouble(), .. x]));
            numbers.Add(kinetic.Pair.AtMomenta(momentum).Energy(0));
        }
        return [.. numbers.Select(number => double.IsFinite(number) ? number : 0)];
    }
}
