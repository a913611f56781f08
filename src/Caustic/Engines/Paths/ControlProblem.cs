using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using MathNet.Numerics.LinearAlgebra.Double;

namespace Caustic.Engines.Paths;

/// <summary>
/// One part's equation as a control problem. For H = ½|Bᵀp|² + f·p + V the control is the noise: v = f + Bq, at the cost ½|q|².
/// For a Lagrangian it is v. For any other H it is p, with v = ∇H and the cost p·v − H, which needs no Legendre transform.
/// </summary>
internal sealed class ControlProblem
{
    private readonly Lazy<Dynamics> exact;
    private readonly Lazy<(int Control, double Weight)[][]?> steering;

    /// <param name="formula">H in p, or the Lagrangian in v.</param>
    /// <param name="initial">S0.</param>
    /// <param name="dimension">The part's axes.</param>
    /// <param name="noise">The columns of B, if H is quadratic.</param>
    public ControlProblem(Expr formula, Expr initial, int dimension, (int Axis, double Size)[][]? noise)
    {
        IsGaussian = noise is not null;
        Soft = Compile(formula.Mollified(), initial.Mollified(), dimension, noise);
        exact = new(() => Soft.IsSoft ? Compile(formula, initial, dimension, noise) : Soft);
        ExactInitial = new Tape([initial], Expr.Vector(Kind.X, dimension));
        HamiltonianMayJump = formula.MayJump(Kind.X);
        MayJump = HamiltonianMayJump || initial.MayJump(Kind.X);
        steering = new(() => Soft.IsCoupled || Soft.Controls < dimension ? null : Inverse(noise, dimension));
        Free = new(() => new ControlProblem(Algebra.Sum(formula.Terms.Where(term => term.Has(Kind.V))), 0, dimension, null));
    }

    /// <summary>Whether the cost is ½|q|².</summary>
    public bool IsGaussian { get; }

    /// <summary>With kinks, jumps and walls softened.</summary>
    public Dynamics Soft { get; }

    public Dynamics Exact => exact.Value;
    public Tape ExactInitial { get; }

    /// <summary>Whether S0 or H may jump in x.</summary>
    public bool MayJump { get; }
    public bool HamiltonianMayJump { get; }

    /// <summary>For each axis, the change of controls that adds 1 to that velocity alone; null if there is no constant one.</summary>
    public (int Control, double Weight)[][]? Steering => steering.Value;

    /// <summary>A Lagrangian's kinetic part alone. Its paths give the constant that normalises the scheme's kernel.</summary>
    public Lazy<ControlProblem> Free { get; }

    private static Dynamics Compile(Expr formula, Expr initial, int d, (int Axis, double Size)[][]? noise)
    {
        Expr[] q = Expr.Vector(Kind.P, noise?.Length ?? d);
        if (noise is not null)
        {
            static Expr AtRest(Expr e) => e.Substitute(Kind.P, _ => 0);
            List<Expr>[] velocity = [.. formula.ReverseGradient(Expr.Vector(Kind.P, d)).Select(slope => new List<Expr> { AtRest(slope) })];
            for (int j = 0; j < q.Length; j++)
                foreach (var (axis, size) in noise[j]) velocity[axis].Add(size * q[j]);
            Expr atRest = AtRest(formula), potential = Algebra.Sum(atRest.Terms.Where(term => term.Has(Kind.T | Kind.X)));
            return new([.. velocity.Select(Algebra.Sum)], Algebra.Dot(q, q) / 2 + potential - atRest, potential, initial, q.Length);
        }
        Expr still = Algebra.Sum(formula.Terms.Where(term => term.Has(Kind.T | Kind.X) && !term.Has(Kind.P | Kind.V)));
        Expr moving = formula - still;
        if (formula.Has(Kind.V)) return new(q, moving.Substitute(Kind.V, Expr.P), -still, initial, d);
        Expr[] slopes = moving.ReverseGradient(q);
        return new(slopes, Algebra.Dot(q, slopes) - moving, still, initial, d);
    }

    private static (int, double)[][] Inverse((int Axis, double Size)[][]? noise, int d)
    {
        int[] axes = [.. Enumerable.Range(0, d)];
        if (noise is null || axes.All(k => noise[k] is [var only] && only.Axis == k))
            return Array.ConvertAll(axes, k => new[] { (k, 1 / (noise?[k][0].Size ?? 1)) });
        var inverse = DenseMatrix.OfIndexed(d, d, noise.SelectMany((column, j) => column.Select(entry => (entry.Axis, j, entry.Size))))
            .Inverse();
        return Array.ConvertAll(axes, k => Array.ConvertAll(axes, j => (j, inverse[j, k])));
    }
}
