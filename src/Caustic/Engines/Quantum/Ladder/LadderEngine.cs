using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Analog;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Digital;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>
/// A quantum engine with the ladder in ν above it. At one ν the algorithm is biased by about ν, and a point is dark by
/// exp(−(S − min S)/ν), so a smaller ν hides a shock before it removes the bias. The ladder measures each point in
/// frames that keep it bright, at ever smaller ν, and extrapolates. No classical solution enters.
/// </summary>
/// <param name="engine">Runs one rung.</param>
/// <param name="limits">What it can see without a frame.</param>
internal sealed class LadderEngine(IEngine engine, EmulationLimits limits) : IEngine
{
    /// <summary>
    /// Settings that leave every rung free to choose its register. Any other asks for one particular run.
    /// </summary>
    private static readonly string[] FreeSettings =
    [
        "engine", "tolerance", "gradient_tolerance", "max_seconds", "confidence", "threads", "seed", "shots",
        "norm_estimator", "value_estimator", "postselect", "oracle", "tilt", "emulator",
    ];

    /// <summary>
    /// A kernel that is not Gaussian, beside a potential, starts at these steps and doubles them to the most.
    /// </summary>
    private const int FirstKernelSteps = 2, MaxKernelSteps = 32;

    /// <summary>
    /// Empirical: a run without a frame is asked to see this fraction of the depth that it could, at a tight tolerance.
    /// </summary>
    private const double DepthFraction = 0.6;

    /// <summary>A kernel that is not Gaussian has its mass by a product rule, in up to so many dimensions.</summary>
    private const int MaxKernelDimensions = 4;

    public static LadderEngine Digital { get; } = new(DigitalEngine.Instance, EmulationLimits.Digital);
    public static LadderEngine Analog { get; } = new(AnalogEngine.Instance, EmulationLimits.Analog);
    public static LadderEngine Circuit { get; } = new(CircuitEngine.Instance, EmulationLimits.Circuit);

    private double MinProbability => Math.Exp(-2 * DepthFraction * limits.VisibleDepth);

    /// <summary>Whether the ladder may be used for a job.</summary>
    public static bool AppliesTo(Job job)
    {
        Model model = job.Model;
        if (job.Options.Tilt == Tilt.None || model.Time == 0 || model.Equation is not HamiltonJacobiEquation)
            return false;

        // A pinned ν of a quadratic H is a viscosity like any other, and a default that is spelt out pins nothing.
        bool isQuadratic = model.Hamiltonian.QuadraticMatrix is not null;
        bool LeavesRungsFree(Setting setting) => FreeSettings.Contains(setting.Key)
            || (setting.Key == "nu" && isQuadratic)
            || setting.Get(job.Options) is null or false or "smooth" or SchemeKind.Entropy or SpaceKind.Spectral
                or SimulationKind.Splitting;
        return Settings.All.All(LeavesRungsFree) && (isQuadratic || model.Dimension <= MaxKernelDimensions);
    }

    public Capabilities CapabilitiesFor(Job job) => engine.CapabilitiesFor(job);

    public string Describe(Job job) =>
        engine.Describe(job) + (AppliesTo(job) && job.Nu == 0 ? ", for the first rung of a ladder in ν" : "");

    public Solution Solve(Job job)
    {
        if (!AppliesTo(job)) return engine.Solve(job);
        if (job.Nu > 0) return new DarkPoints(engine, job, MinProbability).Solve();

        var hamiltonian = (SplitHamiltonian)job.Model.Hamiltonian;
        var limit = new InviscidLimit(engine, job, MinProbability);
        if (hamiltonian.Kinetic is QuadraticKinetic) return limit.Report(limit.Climb(kernelSteps: null));
        if (!hamiltonian.HasPotential) return limit.Report(limit.Climb(kernelSteps: 1));
        return limit.Report(limit.ClimbWithSteps(FirstKernelSteps, MaxKernelSteps));
    }
}
