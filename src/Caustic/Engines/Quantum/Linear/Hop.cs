using System.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// Two entries in every row of a matrix of centred differences: at an offset from the diagonal, and at its opposite.
/// At the offset itself, ηB − A has the entry η·Damping + i·Frequency, and at the opposite its conjugate.
/// </summary>
/// <param name="Offset">The cells along each axis that it crosses.</param>
/// <param name="Damping">B's entry.</param>
/// <param name="Frequency">That of iA.</param>
internal sealed record Hop((int Axis, int Cells)[] Offset, double Damping, double Frequency)
{
    public Complex Entry(double eta) => new(eta * Damping, Frequency);

    /// <summary>The stencil of drift·∇ + Σ diffusion_jk ∂_j ∂_k = −(B + iA), without its centre.</summary>
    public static Hop[] Stencil(double[] drift, SymmetricMatrix diffusion, Axis[] axes)
    {
        var hops = new List<Hop>();
        for (int k = 0; k < drift.Length; k++)
        {
            double spacing = axes[k].Spacing;
            hops.Add(new Hop([(k, 1)], -diffusion[k, k] / (spacing * spacing), -drift[k] / (2 * spacing)));
        }
        foreach (MatrixEntry entry in diffusion.Lower.Where(entry => entry.Row != entry.Column))
        {
            double corner = entry.Size / (2 * axes[entry.Row].Spacing * axes[entry.Column].Spacing);
            hops.Add(new Hop([(entry.Row, 1), (entry.Column, 1)], -corner, 0));
            hops.Add(new Hop([(entry.Row, 1), (entry.Column, -1)], corner, 0));
        }
        return [.. hops.Where(hop => hop.Damping != 0 || hop.Frequency != 0)];
    }
}
