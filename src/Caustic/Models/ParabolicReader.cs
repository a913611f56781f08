using Caustic.Formulas;
using Caustic.Models.Data;
using Caustic.Numerics.LinearAlgebra;
using static Caustic.ProblemException;

namespace Caustic.Models;

/// <summary>
/// Reads and checks a [parabolic] table. With constant coefficients walls are mirrors: u is even about a reflecting
/// one, and odd about an absorbing one. Whatever that cannot hold is a <see cref="GeneralTerm"/>.
/// </summary>
internal sealed class ParabolicReader(Domain domain, FormulaReader reader, FormulaSampler sampler)
{
    private const string ReactionKey = "parabolic.reaction", DriftKey = "parabolic.drift";
    private const string DiffusionKey = "parabolic.diffusion", SourceKey = "parabolic.source";
    private const string WallsKey = "parabolic.boundary_value", InitialKey = "parabolic.initial";

    /// <summary>From rounding: a node this near an absorbing wall, as a fraction of the axis, lies on it.</summary>
    private const double OnWall = 1e-12;

    /// <summary>What may stand beside a [parabolic] table, on any engine.</summary>
    public static Capabilities Capabilities { get; } = new("A parabolic equation",
        Features.Parabolic | Features.NoBox | Features.AbsorbingWalls | Features.GeneralParabolic | Features.Field,
        "Leave it out.")
    {
        Reasons =
        [
            new(Features.SteadyTime, "runs on the quantum algorithms, for a finite time", "Give one."),
            new(Features.Sources | Features.Region, "has no sources or region", "Give u as a formula or as samples."),
            new(Features.Potential, "has no potential", "Put the term in its reaction.", ReactionKey),
            new(Features.AtMinimum, "has no minimum to report"),
        ],
    };

    /// <param name="given">The table.</param>
    /// <param name="initial">u0 in the box.</param>
    public LinearParabolicEquation Read(ParabolicEquation given, Expr initial)
    {
        var terms = new ParabolicTerms(ReadFinite(given.Reaction, ReactionKey), ReadDrift(given), ReadDiffusion(given),
            ReadFinite(given.Source, SourceKey), ReadBoundaryValue(given.BoundaryValue), initial);
        GeneralTerm? general = FirstGeneralTerm(terms);

        Expr OnRegister(Expr formula, string key)
        {
            var continuation = new Continuation(domain, sampler);
            try
            {
                return continuation.Of(formula, key);
            }
            catch (ProblemException)
            {
                general ??= new GeneralTerm(key, "a jump across a periodic edge");
                return continuation.Of(formula, key: null);
            }
        }

        Expr reaction = OnRegister(terms.Reaction, ReactionKey);
        initial = OnRegister(initial, InitialKey);
        for (int axis = 0; axis < domain.Dimension; axis++)
        {
            if (domain.BoundaryOf(axis) != Boundary.Absorbing) continue;
            reaction = Mirrored(reaction, axis);
            initial = Mirrored(initial, axis) * SideOfWalls(axis);
        }

        double[] drift = Array.ConvertAll(terms.Drift, ConstantOrZero);
        return new(reaction, drift, ConstantMatrix(terms.Diffusion), initial, terms) { General = general };
    }

    private static double ConstantOrZero(Expr coefficient) => coefficient.IsConstant ? coefficient.Value : 0;

    private SymmetricMatrix ConstantMatrix(DiffusionEntry[] entries)
    {
        if (Array.TrueForAll(entries, entry => entry.Row == entry.Column))
        {
            var diagonal = new double[domain.Dimension];
            foreach (var (row, _, size) in entries) diagonal[row] = ConstantOrZero(size);
            return SymmetricMatrix.Diagonal(diagonal);
        }

        var matrix = new double[domain.Dimension, domain.Dimension];
        foreach (var (row, column, size) in entries) matrix[row, column] = matrix[column, row] = ConstantOrZero(size);
        return matrix;
    }

    private GeneralTerm? FirstGeneralTerm(ParabolicTerms terms)
    {
        bool CrossesWalls(DiffusionEntry entry) =>
            entry.Row != entry.Column && (domain.HasWalls(entry.Row) || domain.HasWalls(entry.Column));

        if (!terms.Source.Is(0)) return new(SourceKey, "a source");
        if (!terms.BoundaryValue.Is(0)) return new(WallsKey, "values on its walls");
        if (terms.Drift.Any(drift => !drift.IsConstant)) return new(DriftKey, "a drift that varies");
        if (terms.Diffusion.Any(entry => !entry.Size.IsConstant)) return new(DiffusionKey, "a diffusion that varies");
        if (terms.Drift.Where((drift, axis) => domain.HasWalls(axis) && !drift.Is(0)).Any())
            return new(DriftKey, "drift along an axis that has walls");
        return terms.Diffusion.Any(CrossesWalls) ? new(DiffusionKey, "cross terms on an axis that has walls") : null;
    }

    private Expr[] ReadDrift(ParabolicEquation given)
    {
        int d = domain.Dimension;
        bool Fits(int count) => count == 0 || count == d;
        Require(Fits(given.Drift.Count) && Fits(given.VaryingDrift.Count) && given.Drift.All(double.IsFinite), DriftKey,
            $"Give a finite number or a formula for each of the {d} axes.");

        Expr Along(int k) =>
            given.Drift.ElementAtOrDefault(k) + ReadFinite(given.VaryingDrift.ElementAtOrDefault(k), DriftKey);
        return [.. Enumerable.Range(0, d).Select(Along)];
    }

    /// <summary>The symmetric part of one entry times the identity, of a diagonal or of a matrix.</summary>
    private DiffusionEntry[] ReadDiffusion(ParabolicEquation given)
    {
        int d = domain.Dimension;
        NumericArray constant = given.Diffusion;
        int formulas = given.VaryingDiffusion.Count;
        bool fits = constant.Shape.Count <= 2 && constant.Shape.All(side => side == d)
            && (formulas <= 1 || formulas == d || formulas == d * d);
        Require(fits && constant.Items.All(double.IsFinite), DiffusionKey,
            $"Give a finite number or a formula, one for each of the {d} axes, or a {d} × {d} matrix.");

        Expr[] numbers = Array.ConvertAll(constant.Items, number => (Expr)number);
        Expr[] varying = [.. given.VaryingDiffusion.Select(formula => ReadFinite(formula, DiffusionKey))];
        Expr EntryOf(Expr[] items, int j, int k)
        {
            if (items.Length > d) return j == k ? items[j * d + j] : (items[j * d + k] + items[k * d + j]) / 2;
            return j == k && items.Length > 0 ? items[Math.Min(j, items.Length - 1)] : Expr.Zero;
        }

        bool isFull = Math.Max(numbers.Length, formulas) > d;
        return
        [
            .. from j in Enumerable.Range(0, d)
               from k in isFull ? Enumerable.Range(0, j + 1) : [j]
               let size = EntryOf(numbers, j, k) + EntryOf(varying, j, k)
               where !size.Is(0)
               select new DiffusionEntry(j, k, size),
        ];
    }

    /// <summary>It is needed on the walls alone, and is checked when they are sampled.</summary>
    private Expr ReadBoundaryValue(Formula? given)
    {
        if (given is null) return 0;
        Require(domain.Boundaries.Contains(Boundary.Absorbing), WallsKey,
            "It is the value on absorbing walls, and there are none. Give boundary = \"absorbing\", or leave it out.");
        return reader.Read(given, Kind.T | Kind.X, WallsKey);
    }

    private Expr ReadFinite(Formula? given, string key)
    {
        if (given is null) return 0;
        Expr formula = reader.Read(given, Kind.T | Kind.X, key);
        bool isFinite = sampler.Find([formula], values => !double.IsFinite(values[0])) is null;
        Require(isFinite, key, "It must be finite everywhere.");
        return formula;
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
