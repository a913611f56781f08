using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.LinearAlgebra;
using MathNet.Numerics;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>
/// A change of problem that keeps one point bright at any ν. With a path X(t), P(t) that ends at the point, a scale
/// s(t), x = X + s·z and dτ = dt/s²,
///
///     S = A(t) + P·(x − X) + (ṡ/2s)·(x − X)·M⁻¹(x − X) + S̃(τ, z),      Ȧ = K(Ẋ) − V̄(t) + ν·d·ṡ/s.
///
/// Then S̃ solves an equation of the same class at the same ν, with Ṽ = s²·[V(t, X + sz) − V̄ + s·Ṗ·z + s·s̈·z·M⁻¹z/2].
/// That is exact for any path, so a poor guess costs shots and never accuracy. If H0 is not quadratic, s stays 1, P is
/// constant, and the kinetic part becomes H0(P + q) − H0(P) − Ẋ·q.
/// </summary>
/// <param name="Model">The problem for S̃, with z = 0 as its one point.</param>
/// <param name="Terms">A, P and s at the end, and the box at time 0 beyond which a wall cuts the data off.</param>
internal sealed record Frame(Model Model, FrameTerms Terms)
{
    /// <summary>
    /// The wall adds 2ν·(z/R)^16 to the data. It stands this far beyond the window, where u has no weight, so it
    /// changes S by less than 1e-5·ν.
    /// </summary>
    private const double WallMargin = 1.3;
    private const int WallPower = 16;

    /// <summary>
    /// Empirical. A contraction T/τ lowers the data at the window's edge by T/τ·Flatness² of its depth; that is held to
    /// this. A stronger one is brighter, and needs more nodes and steps.
    /// </summary>
    private const double MaxLoweredFraction = 0.25, MinContraction = 1.0 / 64, MaxContraction = 0.75;

    /// <summary>At ωT = π the paths through the point would meet again, and s would reach 0.</summary>
    private const double MaxPhase = 2.5;

    /// <summary>
    /// The register is twice the box, and its period must keep u's images further away than the kernel reaches.
    /// </summary>
    private const double KernelRadiiPerHalfBox = 3;

    /// <summary>M⁻¹; null unless H0 is quadratic and moves every axis.</summary>
    public static SymmetricMatrix? InverseMass(Kinetic kinetic) =>
        kinetic is QuadraticKinetic { Matrix: var matrix } && matrix.Squares()?.Count == matrix.Dimension
            ? matrix.Inverse()
            : null;

    /// <summary>Null where the window is so wide that no contraction would make the point bright.</summary>
    /// <param name="model">The user's problem.</param>
    /// <param name="point">Where S is wanted.</param>
    /// <param name="guess">At ∇S there.</param>
    /// <param name="nu">The rung's.</param>
    /// <param name="widening">A factor on the window, to check that it holds all that matters.</param>
    public static Frame? Of(Model model, double[] point, double[] guess, double nu, double widening = 1)
    {
        int d = model.Dimension;
        var path = Characteristic.Through(model, point, guess);
        Kinetic kinetic = MovingKinetic(((SplitHamiltonian)model.Hamiltonian).Kinetic, path.FinalMomentum);

        Expr[] z = Expr.Vector(Kind.X, d);
        double[] foot = path.Foot;
        double atFoot = new Tape([model.Initial], z).Evaluate(foot)[0];
        if (!double.IsFinite(atFoot)) atFoot = 0;
        Expr tilted =
            model.Initial.Substitute(Kind.X, k => foot[k] + z[k]) - atFoot - Algebra.Dot(path.FirstMomentum, z);

        var tide = new Tide(model, path);
        var window = Window.Of(tilted, kinetic, tide, model, nu);
        if (MinContraction * Math.Pow(window.Flatness, 2) > 1) return null;

        Interval[] walls = Array.ConvertAll(window.Sides, side => Stretched(side, widening * WallMargin));
        Expr initial = tilted + Algebra.Sum(walls.Select((side, k) => Wall(side, z[k], nu)));

        var squeeze = new Squeeze(Frequency: 0, model.Time, Duration: model.Time);
        Expr potential = tide.Formula;
        double[]? gradientSpread = null;
        if (InverseMass(kinetic) is { } inverse)
        {
            double[] speeds = Array.ConvertAll(walls, side => side.Width / 2 / model.Time);
            gradientSpread = Array.ConvertAll(inverse.Times(speeds), Math.Abs);
            squeeze = SqueezeFor(window, model.Time);
            Expr Bowl(double curvature) => new QuadraticForm(inverse.Times(curvature), new double[d], 0).Formula(z);
            initial += Bowl(-squeeze.FirstRate);
            if (squeeze.Frequency > 0) potential += Bowl(-squeeze.Frequency * squeeze.Frequency);
        }

        double time = squeeze.Duration;
        double HalfBox(Interval side, int k) =>
            Math.Max(side.Magnitude / 2, window.KineticRadii[k] * Math.Sqrt(time / model.Time) / KernelRadiiPerHalfBox);
        double[] upper = [.. walls.Select(HalfBox)];
        var domain = new Domain(Array.ConvertAll(upper, end => -end), upper);
        var hamiltonian = new SplitHamiltonian(kinetic, Squeezed(potential, squeeze));
        Model framed = model with
        {
            Problem = model.Problem with { Domain = domain, Report = new Report() },
            Time = time,
            Equation = HamiltonJacobiEquation.Of(hamiltonian, nu: 0, floor: null, domain, time),
            Initial = initial,
            Points = [new double[d]],
            AtMinimum = [],
            Evaluate = [],
            Original = null,
        };

        double value = atFoot + path.Action + nu * d * Math.Log(squeeze.FinalScale);
        Interval[] feet = [.. walls.Select((side, k) => side + foot[k])];
        var terms = new FrameTerms(value, path.FinalMomentum, squeeze.FinalScale, feet)
        {
            HasRidge = window.HasRidge,
            GradientSpread = gradientSpread,
        };
        return new Frame(framed, terms);
    }

    private static Interval Stretched(Interval side, double factor) =>
        new(side.Middle - factor * side.Width / 2, side.Middle + factor * side.Width / 2);

    private static Expr Wall(Interval side, Expr z, double nu) =>
        2 * nu * Algebra.Power((z - side.Middle) / (side.Width / 2), WallPower);

    /// <summary>H0(P + q) − H0(P) − H0′(P)·q, or its Legendre transform K(Ẋ + w) − K(Ẋ) − P·w.</summary>
    private static Kinetic MovingKinetic(Kinetic kinetic, double[] momentum)
    {
        int d = momentum.Length;
        if (kinetic is QuadraticKinetic quadratic) return QuadraticKinetic.Of(quadratic.Matrix, new double[d], 0);

        LegendrePair pair = kinetic.Pair;
        ConjugatePoints conjugate = pair.AtMomenta(Array.ConvertAll(momentum, component => new[] { component }));
        double[] velocity = Array.ConvertAll(conjugate.Velocity, component => component[0]);
        var (kind, centre, gradient, value) = pair.IsLagrangian
            ? (Kind.V, velocity, momentum, conjugate.Cost[0])
            : (Kind.P, momentum, velocity, conjugate.Energy(0));

        Expr[] q = Expr.Vector(kind, d);
        Expr moved = pair.Formula.Substitute(kind, k => centre[k] + q[k]) - value - Algebra.Dot(gradient, q);
        return ((SplitHamiltonian)new HamiltonianClassifier(kind, d, new FormulaSampler(d)).Of(moved)).Kinetic;
    }

    private static Squeeze SqueezeFor(Window window, double time)
    {
        double frequency = Math.Min(Math.Sqrt(window.Curvature), MaxPhase / time);
        double wanted = MaxLoweredFraction / Math.Pow(window.Flatness, 2);
        return new Squeeze(frequency, time, time / Math.Clamp(wanted, MinContraction, MaxContraction));
    }

    /// <summary>
    /// s²·W(t, sz), as a formula in τ and z. A sum over separate axes stays a sum, whose gates are few. Its parts get a
    /// ceiling each, so each is made 0 on the path.
    /// </summary>
    private static Expr Squeezed(Expr potential, Squeeze squeeze)
    {
        Expr scale = squeeze.Scale;
        Expr OnPath(Expr part) => part.Substitute(Kind.X, _ => 0);
        Expr InFrame(Expr part) =>
            scale * scale * part.Substitute(Kind.T, _ => squeeze.Clock).Substitute(Kind.X, k => scale * Expr.X(k));

        IEnumerable<Expr> parts = potential.Terms
            .GroupBy(term => string.Join(' ', term.Indices(Kind.X)))
            .Select(terms => Algebra.Sum(terms));
        return Algebra.Sum(parts.Select(part => InFrame(part - OnPath(part)))) + InFrame(OnPath(potential));
    }
}
