using System.Collections.Concurrent;
using Caustic.Engines.Quantum.Linear;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>One rung as a job, to be run, written as a circuit or costed; and what its answers gain.</summary>
internal sealed record RungJob(Job Job, FrameTerms Terms);

/// <summary>Runs a job's rungs on an engine, each as a job of its own at a pinned ν, and adds up their shots.</summary>
/// <param name="engine">Any quantum engine.</param>
/// <param name="job">The user's.</param>
/// <param name="kernelSteps">The steps of a kernel that is not Gaussian; null if H0 is quadratic.</param>
internal sealed class RungRunner(IEngine engine, Job job, int? kernelSteps) : IFramedRungs
{
    /// <summary>
    /// The weights of a fit through three rungs add up to 5 in size, and those through four to 6.4. So a rung that is
    /// to be extrapolated has the tolerances over the first of these, and one that is the answer over the second.
    /// </summary>
    private const double FittedDivisor = 20, FinalDivisor = 4;

    private readonly Lock counting = new();
    private readonly ConcurrentDictionary<double, Estimate> unframedOffsets = [];

    public Job Job => job;
    public LadderAim Aim { get; } = LadderAim.Of(job);

    /// <summary>Of every experiment so far.</summary>
    public double TotalShots { get; private set; }

    /// <summary>The whole problem at this ν, with no frame.</summary>
    public (Solution Solution, Warning[] Warnings) Unframed(double nu, double[][] points, double maxSeconds)
    {
        Job rung = UnframedJob(nu, points, maxSeconds).Job;
        return (Run(rung), rung.Warnings.ToArray());
    }

    /// <summary>One of the points of a run without a frame.</summary>
    public Measurement Read(Solution unframed, PointResult point, double nu) =>
        Read(unframed, point, nu, UnframedTerms(nu));

    /// <inheritdoc/>
    public Measurement? Framed(double[] x, double[] guess, double nu, double maxSeconds, double widening = 1)
    {
        try
        {
            if (FramedJob(x, guess, nu, maxSeconds, widening) is not var (rung, terms)) return null;
            Solution solution = Run(rung with { Options = rung.Options with { Threads = 1 } });
            return Read(solution, solution.Points[0], nu, terms);
        }
        catch (ProblemException)
        {
            return null;
        }
    }

    public RungJob UnframedJob(double nu, double[][] points, double maxSeconds)
    {
        Report report = job.Model.Report with { Field = false };
        Model model = job.Model with { Problem = job.Model.Problem with { Report = report }, Points = points };
        Job rung = JobFor(model, nu, contraction: 1, maxSeconds, job.Seed) with { Role = JobRole.UnframedRung };
        return new RungJob(rung, UnframedTerms(nu));
    }

    /// <summary>Null where no frame would make the point bright.</summary>
    public RungJob? FramedJob(double[] x, double[] guess, double nu, double maxSeconds, double widening = 1)
    {
        if (Frame.Of(job.Model, x, guess, nu, widening) is not var (model, terms)) return null;

        // Every frame measures at z = 0, so each needs a seed of its own.
        long seed = terms.Momentum.Concat(x).Append(nu).Append(widening).Aggregate(job.Seed, Mixed);
        Job rung = JobFor(model, nu, terms.Contraction, maxSeconds, seed) with { Role = JobRole.FramedRung };
        return new RungJob(rung, terms with { Value = terms.Value + KernelOffset(model, nu) });
    }

    private static Measurement Read(Solution solution, PointResult point, double nu, FrameTerms terms) =>
        terms.Read(nu, point.Value, point.Gradient, solution.Quantum!.Qubits, Probability(solution, point, nu));

    private FrameTerms UnframedTerms(double nu) => FrameTerms.None(job.Model.Dimension, KernelOffset(nu).Number());

    private Job JobFor(Model model, double nu, double contraction, double maxSeconds, long seed)
    {
        double divisor = job.Nu > 0 ? FinalDivisor : FittedDivisor;
        SolveOptions options = job.Options with
        {
            Nu = nu,
            Steps = kernelSteps,
            Tolerance = job.Tolerance / divisor,
            GradientTolerance = contraction * job.GradientTolerance / divisor,
            MaxSeconds = maxSeconds,
            Seed = seed,
            Tilt = Tilt.None,
        };
        return job.Auxiliary(model, options, job.Engine);
    }

    /// <summary>What a value from a run without a frame gains, to share the frames' series in ν.</summary>
    public Estimate KernelOffset(double nu) =>
        unframedOffsets.GetOrAdd(nu, _ => new Estimate(KernelOffset(job.Model, nu), 0));

    /// <summary>
    /// The scheme divides each step's kernel by its mass, which depends on the frame and can bring in ν ln ν. This
    /// exchanges it for the mass that a Gaussian would have, so that all rungs share one series in ν.
    /// </summary>
    private double KernelOffset(Model model, double nu)
    {
        if (kernelSteps is not { } steps) return 0;
        LegendrePair pair = ((SplitHamiltonian)model.Hamiltonian).Kinetic.Pair;
        double logMass = new KernelQuadrature(nu, model.Time / steps).LogMass(pair);
        double logGaussianMass = model.Dimension / 2.0 * Math.Log(4 * Math.PI * nu * steps / model.Time);
        return -2 * nu * steps * (logMass - logGaussianMass);
    }

    /// <summary>
    /// Counts the experiments of a run: one for position, and at each point one for S and one for each axis.
    /// </summary>
    public void Count(Job run)
    {
        double experiments = 1 + run.Model.Points.Length * (1.0 + run.Model.Dimension);
        lock (counting) TotalShots += experiments * (run.Options.Shots ?? 0);
    }

    private static long Mixed(long seed, double label) =>
        new RandomStream(seed).Split(BitConverter.DoubleToInt64Bits(label)).NextInt64();

    /// <summary>P(success), times the point's share exp(−S/ν)/Σ exp(−S/ν) of the successes.</summary>
    private static double Probability(Solution solution, PointResult point, double nu)
    {
        double depth = point.Value.Number() - solution.Quantum!.MinimumFromSum!.Number();
        return double.IsNaN(depth) ? 0 : solution.Quantum.SuccessProbability * Math.Exp(-depth / nu);
    }

    private Solution Run(Job rung)
    {
        Solution solution = engine.Solve(rung);
        Count(rung);
        return solution;
    }
}
