using Caustic.Formulas;
using Caustic.Models.Data;
using Caustic.Numerics.LinearAlgebra;
using static Caustic.ProblemException;

namespace Caustic.Models;

/// <summary>
/// Reads and checks a [parabolic] table. Walls are mirrors: u is even about a reflecting one, and odd about an
/// absorbing one.
/// </summary>
internal sealed class ParabolicReader(Domain domain, FormulaReader reader, FormulaSampler sampler)
{
    private const string ReactionKey = "parabolic.reaction";

    /// <summary>From rounding: a node this near an absorbing wall, as a fraction of the axis, lies on it.</summary>
    private const double OnWall = 1e-12;

    /// <summary>What may stand beside a [parabolic] table, on any engine.</summary>
    public static Capabilities Capabilities { get; } = new("A parabolic equation",
        Features.Parabolic | Features.NoBox | Features.AbsorbingWalls | Features.DriftAtWalls
        | Features.CrossTermsAtWalls | Features.Field, "Leave it out.")
    {
        Reasons =
        [
            new(Features.SteadyTime, "runs on the quantum algorithms, for a finite time", "Give one."),
            new(Features.Sources | Features.Region, "has no sources or region", "Give u as a formula or as samples."),
            new(Features.Potential, "has no potential", "Put the term in its reaction.", ReactionKey),
            new(Features.AtMinimum, "has no minimum to report"),
        ],
    };

    public LinearParabolicEquation Read(ParabolicEquation given, Expr initial)
    {
        double[] drift = ReadDrift(given.Drift);
        SymmetricMatrix diffusion = ReadDiffusion(given.Diffusion);
        Expr reaction = ReadReaction(given.Reaction);
        for (int axis = 0; axis < domain.Dimension; axis++)
        {
            if (domain.BoundaryOf(axis) != Boundary.Absorbing) continue;
            reaction = Mirrored(reaction, axis);
            initial = Mirrored(initial, axis) * SideOfWalls(axis);
        }

        int[] walled = [.. Enumerable.Range(0, domain.Dimension).Where(domain.HasWalls)];
        bool HasCrossTerms(int axis) => diffusion.Row(axis).Any(entry => entry.Axis != axis);
        Features atWalls = Features.None
            .With(Features.DriftAtWalls, walled.Any(axis => drift[axis] != 0))
            .With(Features.CrossTermsAtWalls, walled.Any(HasCrossTerms));
        return new LinearParabolicEquation(reaction, drift, diffusion, initial, atWalls);
    }

    private double[] ReadDrift(IReadOnlyList<double> given)
    {
        if (given.Count == 0) return new double[domain.Dimension];
        Require(given.Count == domain.Dimension && given.All(double.IsFinite), "parabolic.drift",
            $"Give a finite number for each of the {domain.Dimension} axes.");
        return [.. given];
    }

    /// <summary>The symmetric part of a number times the identity, of a diagonal or of a matrix.</summary>
    private SymmetricMatrix ReadDiffusion(NumericArray given)
    {
        int d = domain.Dimension;
        bool fits = given.Shape.Count <= 2 && given.Shape.All(side => side == d);
        Require(fits && given.Items.All(double.IsFinite), "parabolic.diffusion",
            $"Give a finite number, or a {d} × {d} matrix.");
        if (given.Shape.Count == 0) return SymmetricMatrix.Diagonal(Enumerable.Repeat(given.Items[0], d));
        if (given.Shape.Count == 1) return SymmetricMatrix.Diagonal(given.Items);

        var matrix = new double[d, d];
        for (int j = 0; j < d; j++)
            for (int k = 0; k < d; k++) matrix[j, k] = (given.Items[j * d + k] + given.Items[k * d + j]) / 2;
        return matrix;
    }

    private Expr ReadReaction(Formula? given)
    {
        Expr reaction = given is null ? 0 : reader.Read(given, Kind.T | Kind.X, ReactionKey);
        bool isFinite = sampler.Find([reaction], values => !double.IsFinite(values[0])) is null;
        Require(isFinite, ReactionKey, "It must be finite everywhere.");
        return new Continuation(domain, sampler).Of(reaction, ReactionKey);
    }

    /// <summary>The formula, continued past the upper wall of an axis as an even function.</summary>
    private Expr Mirrored(Expr formula, int axis)
    {
        double wall = domain.Upper[axis];
        Expr mirrored = wall - Algebra.Apply(Op.Abs, wall - Expr.X(axis));
        return formula.Substitute(Kind.X, k => k == axis ? mirrored : Expr.X(k));
    }

    /// <summary>1 between the walls of an axis, −1 beyond them, and 0 on them.</summary>
    private Expr SideOfWalls(int axis)
    {
        Expr x = Expr.X(axis);
        Expr depth = (x - domain.Lower[axis]) * (domain.Upper[axis] - x) / (domain.Length(axis) * domain.Length(axis));
        Expr isOnWall = Algebra.Apply(Op.Less, Algebra.Apply(Op.Abs, depth), OnWall);
        return Algebra.Where(isOnWall, 0, Algebra.Apply(Op.Sign, depth));
    }
}
