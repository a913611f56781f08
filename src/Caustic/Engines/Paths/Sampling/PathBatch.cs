using System.Numerics.Tensors;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// One thread's batch of paths, seen through a guide: from z to the energy, which is the action over 2ν, and to its slope.
/// </summary>
internal sealed class PathBatch(PathDiscretisation journey, double nu, double width) : IDisposable
{
    private readonly double[] modes = Rows.Make(journey.Variables);

    public ActionIntegrator Walker { get; } = new(journey);

    /// <summary>The input: z.</summary>
    public double[] Noise { get; } = Rows.Make(journey.Variables);

    public double[] Energies { get; } = Rows.Make(1);

    /// <summary>The energy's slope by z, after <see cref="PullBack"/>.</summary>
    public double[] Slopes => field ??= Rows.Make(journey.Variables);

    public void Run(GaussianProposal guide, bool slopes)
    {
        guide.Apply(Noise, modes, Walker.Controls);
        Walker.Run(Rows.Lanes, width, slopes: slopes);
        TensorPrimitives.Divide(Walker.Actions, 2 * nu, Energies);
    }

    public void PullBack(GaussianProposal guide) => guide.PullBack(Walker.Slopes, modes, 1 / (2 * nu), Slopes);

    public void Dispose() => Walker.Dispose();
}
