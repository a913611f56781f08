using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Models.Data;
using Caustic.Numerics.LinearAlgebra;
using static Caustic.ProblemException;

namespace Caustic.Models;

/// <summary>Reads and checks a [parabolic] table. Behind an absorbing wall u0 is continued as an odd function.</summary>
internal static class ParabolicReader
{
    public static LinearEquation Read(Model model)
    {
        ParabolicEquation given = model.Problem.Parabolic!;
        Domain domain = model.Domain;
        int d = model.Dimension;
        Require(!model.IsSteady, "parabolic.time", "The quantum algorithms run for a finite time. Give one.");
        Require(model.Obstacle is null, "domain.obstacle", "A parabolic equation cannot have one. Leave it out.");
        Require(model.Region is null && model.Sources.Length == 0, "parabolic.initial", "Give u as a formula or as samples.");
        Require(model.AtMinimum.Length == 0, "report.at_minimum", "A parabolic equation has no minimum to report. Leave it out.");
        Require((given.Drift.Count == 0 || given.Drift.Count == d) && given.Drift.All(double.IsFinite), "parabolic.drift",
            $"Give a finite number for each of the {d} axes.");
        double[] drift = given.Drift.Count == 0 ? new double[d] : [.. given.Drift];
        SymmetricMatrix diffusion = Matrix(given.Diffusion, d);

        const string Key = "parabolic.reaction";
        Expr reaction = given.Reaction is null ? 0 : model.Reader.Read(given.Reaction, Kind.T | Kind.X, Key), initial = model.Initial;
        Require(model.Sampler.Find([reaction], value => !double.IsFinite(value[0])) is null, Key, "It must be finite everywhere.");
        reaction = new Continuation(domain, model.Sampler).Of(reaction, Key);
        foreach (int k in Enumerable.Range(0, d).Where(k => domain.BoundaryOf(k) is Boundary.Reflecting or Boundary.Absorbing))
        {
            string cause = $"Axis {k + 1} has walls, which are mirrors, and a mirror is exact only without";
            Require(drift[k] == 0, "parabolic.drift", $"{cause} drift along it. Remove that, or make the axis open or periodic.");
            Require(diffusion.Row(k).All(entry => entry.Axis == k), "parabolic.diffusion",
                $"{cause} cross terms. Remove those, or make the axis open or periodic.");
            if (domain.BoundaryOf(k) == Boundary.Reflecting) continue;
            Expr x = Expr.X(k), mirrored = domain.Upper[k] - Algebra.Apply(Op.Abs, domain.Upper[k] - x);
            Expr side = (x - domain.Lower[k]) * (domain.Upper[k] - x) / (domain.Length(k) * domain.Length(k));
            reaction = reaction.Substitute(Kind.X, axis => axis == k ? mirrored : Expr.X(axis));
            initial = initial.Substitute(Kind.X, axis => axis == k ? mirrored : Expr.X(axis))
                * Algebra.Where(Algebra.Apply(Op.Less, Algebra.Apply(Op.Abs, side), 1e-12), 0, Algebra.Apply(Op.Sign, side));
        }
        return new LinearEquation(domain, model.Time, reaction, drift, diffusion) { InitialFactor = initial };
    }

    /// <summary>The symmetric part of a number times the identity, a diagonal or a matrix.</summary>
    private static SymmetricMatrix Matrix(NumericArray given, int d)
    {
        Require(given.Shape.Count <= 2 && given.Shape.All(side => side == d) && given.Items.All(double.IsFinite), "parabolic.diffusion",
            $"Give a finite number, or a {d} × {d} matrix.");
        if (given.Shape.Count < 2) return SymmetricMatrix.Diagonal(Enumerable.Range(0, d).Select(k => given.Items[k * given.Shape.Count]));
        var matrix = new double[d, d];
        for (int j = 0; j < d; j++)
            for (int k = 0; k < d; k++) matrix[j, k] = (given.Items[j * d + k] + given.Items[k * d + j]) / 2;
        return matrix;
    }
}
