using System.Numerics.Tensors;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// One thread's batch of paths in a proposal's coordinates: from z to the energy, which is the action over 2ν, and to
/// its gradient.
/// </summary>
internal sealed class PathBatch(PathDiscretisation discretisation, double nu, double width) : IDisposable
{
    /// <summary>Room for the controls, or for a gradient, in the Haar basis.</summary>
    private readonly double[] modes = Rows.Make(discretisation.Variables);

    public ActionIntegrator Integrator { get; } = new(discretisation);

    /// <summary>The input, as rows.</summary>
    public double[] Z { get; } = Rows.Make(discretisation.Variables);

    public double[] Energies { get; } = Rows.Make(1);

    /// <summary>The energy's gradient by z, after <see cref="PullBackGradient"/>.</summary>
    public double[] Gradient => field ??= Rows.Make(discretisation.Variables);

    public void Run(GaussianProposal proposal, bool withGradient)
    {
        proposal.ToControls(Z, modes, Integrator.Controls);
        Integrator.Run(Rows.Lanes, width, withGradient: withGradient);
        TensorPrimitives.Divide(Integrator.Actions, 2 * nu, Energies);
    }

    /// <summary>It uses up the integrator's gradient, so it may be called once after a run.</summary>
    public void PullBackGradient(GaussianProposal proposal) =>
        proposal.PullBack(Integrator.ControlGradient, modes, 1 / (2 * nu), Gradient);

    public void Dispose() => Integrator.Dispose();
}
