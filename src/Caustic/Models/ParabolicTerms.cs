using Caustic.Formulas;

namespace Caustic.Models;

/// <summary>
/// u_t = Reaction·u + Drift·∇u + Σ Diffusion_jk ∂_j ∂_k u + Source, as it was written. Its formulas hold in the box and
/// along open axes, and are not continued past walls or periodic edges.
/// </summary>
/// <param name="Reaction">A function of (t, x), like all but the last.</param>
/// <param name="Drift">One for each axis.</param>
/// <param name="Diffusion">The lower triangle of the symmetric part, without its zeros.</param>
/// <param name="Source">It does not depend on u.</param>
/// <param name="BoundaryValue">u on absorbing walls.</param>
/// <param name="Initial">u0.</param>
internal sealed record ParabolicTerms(
    Expr Reaction, Expr[] Drift, DiffusionEntry[] Diffusion, Expr Source, Expr BoundaryValue, Expr Initial)
{
    /// <summary>The terms in u.</summary>
    public Expr[] Coefficients => [Reaction, .. Drift, .. Diffusion.Select(entry => entry.Size)];

    public Expr[] All => [.. Coefficients, Source, BoundaryValue, Initial];

    public Expr DiffusionAlong(int axis) =>
        Array.Find(Diffusion, entry => entry.Row == axis && entry.Column == axis)?.Size ?? Expr.Zero;
}

/// <summary>An entry of the matrix of diffusion, with Column ≤ Row.</summary>
internal sealed record DiffusionEntry(int Row, int Column, Expr Size);

/// <summary>A term that is diagonal neither in position nor in Fourier space, or that no mirror can hold.</summary>
/// <param name="Key">The key that brings it.</param>
/// <param name="Name">The term, in words.</param>
internal sealed record GeneralTerm(string Key, string Name);
