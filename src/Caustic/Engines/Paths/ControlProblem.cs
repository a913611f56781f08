using Caustic.Engines.Paths.LeastAction;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Controls;
using Caustic.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;

namespace Caustic.Engines.Paths;

/// <summary>
/// One part's equation as an optimal control problem: H = V + max over q of (velocity·p − cost), in the terms of
/// <see cref="ControlSystem"/>. Every control is a free real number, so that a descent or a Gaussian can range over it.
/// <list type="bullet">
/// <item>For H = ½|Bᵀp|² + f·p + V the control is the noise: the velocity is f + Bq, at the cost ½|q|².</item>
/// <item>For a Lagrangian it is the velocity itself.</item>
/// <item>
/// For any other H it is the momentum: the velocity is ∇H(q), at the cost q·∇H(q) − H(q), which needs no Legendre
/// transform.
/// </item>
/// </list>
/// </summary>
internal sealed class ControlProblem
{
    /// <summary>Empirical: a delegate's cost has this multiple of δ²|q|², which outweighs its rounding.</summary>
    private const double DelegateRegularisation = 0.01;

    private readonly Lazy<Dynamics> exact;
    private readonly Lazy<(Dynamics? Dynamics, int Count)> guided;
    private readonly Lazy<Reachability?> reachability;
    private readonly Lazy<SparseEntry[][]?> steering;
    private readonly Lazy<ControlProblem> free;

    /// <param name="formula">H in p, or the Lagrangian in v.</param>
    /// <param name="initial">S0.</param>
    /// <param name="dimension">The part's axes.</param>
    /// <param name="noiseColumns">The columns of B, if H is quadratic.</param>
    /// <param name="horizon">The time.</param>
    public ControlProblem(Expr formula, Expr initial, int dimension, SparseEntry[][]? noiseColumns, double horizon)
    {
        IsGaussian = noiseColumns is not null;
        ControlIsMomentum = !IsGaussian && !formula.Has(Kind.V);
        IsConvex = ConvexAction.IsProved(formula, initial, dimension) && !HasDelegateIn(formula);
        HasDelegate = HasDelegateIn(formula) || HasDelegateIn(initial);
        HamiltonianMayJump = JumpProbe.MayJump(formula, dimension, horizon);
        MayJump = HamiltonianMayJump || JumpProbe.MayJump(initial, dimension, horizon);
        Details = new RunningDetails(formula, dimension, horizon);
        ExactInitial = new Tape([initial], Expr.Vector(Kind.X, dimension));

        Mollified = Compile(formula.Mollified(), initial.Mollified(), dimension, noiseColumns);
        exact = new(() => Mollified.IsMollified ? Compile(formula, initial, dimension, noiseColumns) : Mollified);

        bool canSteer = !Mollified.IsCoupled && Mollified.Controls >= dimension;
        steering = new(() => canSteer ? InverseColumns(noiseColumns, dimension) : null);
        free = new(() => new ControlProblem(TermsOf(formula, term => term.Has(Kind.V)), 0, dimension, null, horizon));
        reachability = new(() => formula.Has(Kind.V) ? null : new Reachability(formula, initial, dimension));
        guided = new(() => IsConvex ? (null, 0) : CompileGuided(formula, initial, dimension, noiseColumns, horizon));

        bool hasMaupertuisForm = IsGaussian && !Mollified.IsCoupled && Details.MayExist && !formula.Has(Kind.T);
        DriftAsControls = hasMaupertuisForm ? ControlsThatGiveDrift() : null;
    }

    /// <summary>Whether the action is proved convex, so that any local minimum is the least.</summary>
    public bool IsConvex { get; }

    public bool ControlIsMomentum { get; }

    public bool HasDelegate { get; }

    /// <summary>
    /// The constant g, if the velocity is B(q + g) and V does not depend on t, as <see cref="MaupertuisStep"/> needs.
    /// </summary>
    public double[]? DriftAsControls { get; }

    public RunningDetails Details { get; }

    /// <summary>The same controls with <see cref="Guides"/> in place of V and S0; null if there are none.</summary>
    public Dynamics? Guided => guided.Value.Dynamics;

    public int GuideCount => guided.Value.Count;

    /// <summary>Null for a Lagrangian.</summary>
    public Reachability? Reachability => reachability.Value;

    /// <summary>Whether the cost is ½|q|².</summary>
    public bool IsGaussian { get; }

    /// <summary>With kinks and jumps rounded over a width δ, and walls turned into penalties.</summary>
    public Dynamics Mollified { get; }

    public Dynamics Exact => exact.Value;

    /// <summary>S0 as it was given, as a function of x alone.</summary>
    public Tape ExactInitial { get; }

    /// <summary>Whether S0 or H may jump in x.</summary>
    public bool MayJump { get; }

    public bool HamiltonianMayJump { get; }

    /// <summary>
    /// For each axis, the change of controls that adds 1 to that velocity alone; null if there is no constant one.
    /// </summary>
    public SparseEntry[][]? Steering => steering.Value;

    /// <summary>A Lagrangian's kinetic part alone. Its paths give the constant that normalises the kernel.</summary>
    public ControlProblem Free => free.Value;

    private double[]? ControlsThatGiveDrift()
    {
        double[] drift = Mollified.Forward.Evaluate(new double[Mollified.ForwardInputs])[1..];
        var controls = new double[Mollified.Controls];
        if (Array.TrueForAll(drift, component => component == 0)) return controls;
        if (Steering is null) return null;

        foreach (var (column, component) in Steering.Zip(drift))
        {
            foreach (var (control, size) in column) controls[control] += size * component;
        }
        return controls;
    }

    private static bool HasDelegateIn(Expr formula) =>
        formula.Nodes().Exists(node => node.Function is DelegateFunction);

    private static (Dynamics?, int) CompileGuided(
        Expr formula, Expr initial, int dimension, SparseEntry[][]? noiseColumns, double horizon)
    {
        double costSign = formula.Has(Kind.V) ? 1 : -1;
        Expr runningWells = ConvexAction.NonConvexTerms(costSign * formula, dimension);
        var (terminal, running, count) =
            Guides.Of(ConvexAction.NonConvexTerms(initial, dimension), runningWells, horizon);
        if (count == 0) return (null, 0);

        Expr kinetic = TermsOf(formula, term => !IsPotentialTerm(term)).Mollified();
        return (Compile(kinetic + costSign * running, terminal, dimension, noiseColumns), count);
    }

    private static Dynamics Compile(Expr formula, Expr initial, int dimension, SparseEntry[][]? noiseColumns)
    {
        if (noiseColumns is not null) return WithNoiseAsControl(formula, initial, dimension, noiseColumns);
        return formula.Has(Kind.V)
            ? WithVelocityAsControl(formula, initial, dimension)
            : WithMomentumAsControl(formula, initial, dimension);
    }

    private static Dynamics WithNoiseAsControl(
        Expr hamiltonian, Expr initial, int dimension, SparseEntry[][] noiseColumns)
    {
        static Expr AtZeroMomentum(Expr formula) => formula.Substitute(Kind.P, _ => 0);

        Expr[] q = Expr.Vector(Kind.Control, noiseColumns.Length);
        Expr[] drift = Array.ConvertAll(hamiltonian.ReverseGradient(Expr.Vector(Kind.P, dimension)), AtZeroMomentum);
        List<Expr>[] velocityTerms = Array.ConvertAll(drift, component => new List<Expr> { component });
        for (int control = 0; control < q.Length; control++)
        {
            foreach (var (axis, size) in noiseColumns[control]) velocityTerms[axis].Add(size * q[control]);
        }
        Expr[] velocity = [.. velocityTerms.Select(Algebra.Sum)];

        // H(p = 0) is V and a constant. The constant goes into the cost, so that it alone does not call for steps.
        Expr atZeroMomentum = AtZeroMomentum(hamiltonian);
        Expr potential = TermsOf(atZeroMomentum, IsPotentialTerm);
        Expr cost = Algebra.Dot(q, q) / 2 + potential - atZeroMomentum;
        return new Dynamics(Unconstrained(velocity, cost, q.Length), potential, initial);
    }

    private static Dynamics WithVelocityAsControl(Expr lagrangian, Expr initial, int dimension)
    {
        Expr[] q = Expr.Vector(Kind.Control, dimension);
        Expr negatedPotential = TermsOf(lagrangian, IsPotentialTerm);
        Expr cost = (lagrangian - negatedPotential).Substitute(Kind.V, Expr.Control);
        return new Dynamics(Unconstrained(q, cost, dimension), -negatedPotential, initial);
    }

    private static Dynamics WithMomentumAsControl(Expr hamiltonian, Expr initial, int dimension)
    {
        Expr[] q = Expr.Vector(Kind.Control, dimension);
        Expr potential = TermsOf(hamiltonian, IsPotentialTerm);
        Expr kinetic = (hamiltonian - potential).Substitute(Kind.P, Expr.Control);
        bool hidesKinks = kinetic.Nodes().Exists(node => node.Function is DelegateFunction && node.Has(Kind.Control));
        Expr[] velocity = hidesKinks ? MollifiedGradient(kinetic, q) : kinetic.ReverseGradient(q);
        Expr cost = Algebra.Dot(q, velocity) - kinetic;
        if (hidesKinks) cost += DelegateRegularisation * Mollifier.Width * Mollifier.Width * Algebra.Dot(q, q);
        return new Dynamics(Unconstrained(velocity, cost, dimension), potential, initial);
    }

    /// <summary>Central differences over the width δ, which round a kink that no formula shows.</summary>
    private static Expr[] MollifiedGradient(Expr formula, Expr[] variables) => Array.ConvertAll(variables, variable =>
    {
        Expr step = Mollifier.Width * Algebra.Sqrt(1 + variable * variable);
        Expr rise = formula.Substitute(variable, variable + step) - formula.Substitute(variable, variable - step);
        return rise / (2 * step);
    });

    private static ControlSystem Unconstrained(Expr[] velocity, Expr cost, int controls)
    {
        var anyNumber = ControlCoordinate.Free(radius: double.PositiveInfinity);
        return new ControlSystem(velocity, cost, [.. Enumerable.Repeat(anyNumber, controls)]);
    }

    private static Expr TermsOf(Expr formula, Func<Expr, bool> wanted) => Algebra.Sum(formula.Terms.Where(wanted));

    private static bool IsPotentialTerm(Expr term) => term.Has(Kind.T | Kind.X) && !term.Has(Kind.P | Kind.V);

    /// <summary>The columns of B⁻¹. Without noise the control is the velocity, and B is the identity.</summary>
    private static SparseEntry[][] InverseColumns(SparseEntry[][]? columns, int dimension)
    {
        int[] axes = [.. Enumerable.Range(0, dimension)];
        if (columns is null) return Array.ConvertAll(axes, axis => new[] { new SparseEntry(axis, 1) });

        bool isDiagonal = Array.TrueForAll(axes, axis => columns[axis].Length == 1 && columns[axis][0].Axis == axis);
        if (isDiagonal)
            return Array.ConvertAll(axes, axis => new[] { new SparseEntry(axis, 1 / columns[axis][0].Size) });

        var matrix = new DenseMatrix(dimension);
        for (int column = 0; column < columns.Length; column++)
        {
            foreach (var (row, size) in columns[column]) matrix[row, column] = size;
        }
        var inverse = matrix.Inverse();
        return Array.ConvertAll(axes,
            column => Array.ConvertAll(axes, row => new SparseEntry(row, inverse[row, column])));
    }
}
