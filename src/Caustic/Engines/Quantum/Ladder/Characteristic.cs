using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.LinearAlgebra;
using MathNet.Numerics;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>
/// A path that ends at a point, as polynomials in θ = t/T. It follows Hamilton's equations, Ẋ = H0′(P) and Ṗ = −∇V,
/// back from a guess at the final momentum: one ODE, and no search. The first of them holds exactly, which is all that
/// a frame needs; the second only makes the frame a bright one.
/// </summary>
/// <param name="Position">X, for each axis.</param>
/// <param name="Momentum">
/// P, for each axis. It is constant if H0 is not quadratic, or the kernel would change in time.
/// </param>
/// <param name="Potential">A polynomial near V(t, X).</param>
/// <param name="Action">∫ K(Ẋ) − that polynomial, over the whole time.</param>
internal sealed record Characteristic(Polynomial[] Position, Polynomial[] Momentum, Polynomial Potential, double Action)
{
    /// <summary>Empirical: they only set how closely the frame follows the path.</summary>
    private const int Steps = 48, Degree = 5;

    public double[] Foot => Array.ConvertAll(Position, coordinate => coordinate.Evaluate(0));
    public double[] FirstMomentum => Array.ConvertAll(Momentum, component => component.Evaluate(0));
    public double[] FinalMomentum => Array.ConvertAll(Momentum, component => component.Evaluate(1));

    public static Characteristic Through(Model model, double[] point, double[] finalMomentum)
    {
        var (kinetic, potential) = (SplitHamiltonian)model.Hamiltonian;
        double time = model.Time;
        double[] fractions = [.. Enumerable.Range(0, Steps + 1).Select(step => 1 - (double)step / Steps)];
        Polynomial[] momentum = Array.ConvertAll(finalMomentum, component => new Polynomial(component));
        if (potential.Has(Kind.X))
        {
            double[][] along = MomentaBackwards(model, point, finalMomentum);
            int degree = kinetic is QuadraticKinetic ? Degree : 0;
            momentum = Array.ConvertAll(along, components => Fitted(fractions, components, degree));
        }

        var (velocity, kineticCost) = Motion(kinetic, momentum);
        Polynomial[] position = [.. velocity.Select((component, k) =>
        {
            Polynomial travelled = time * component.Integrate();
            return travelled + (point[k] - travelled.Evaluate(1));
        })];

        Tape tape = Tape.OfTimeAndPosition([potential], model.Dimension);
        double PotentialAt(double fraction) =>
            tape.Evaluate([fraction * time, .. position.Select(coordinate => coordinate.Evaluate(fraction))])[0];
        Polynomial fitted = Fitted(fractions, Array.ConvertAll(fractions, PotentialAt), potential.Is(0) ? 0 : Degree);
        return new Characteristic(position, momentum, fitted, time * (kineticCost - fitted).Integrate().Evaluate(1));
    }

    private static Polynomial Fitted(double[] fractions, double[] values, int degree) =>
        degree == 0 ? new Polynomial(values.Average()) : Polynomial.Fit(fractions, values, degree);

    /// <summary>Ẋ = H0′(P), and K(Ẋ) = P·Ẋ − H0(P).</summary>
    private static (Polynomial[] Velocity, Polynomial Cost) Motion(Kinetic kinetic, Polynomial[] momentum)
    {
        if (kinetic is not QuadraticKinetic quadratic)
        {
            ConjugatePoints conjugate =
                kinetic.Pair.AtMomenta(Array.ConvertAll(momentum, p => new[] { p.Evaluate(0) }));
            return (Array.ConvertAll(conjugate.Velocity, v => new Polynomial(v[0])), new Polynomial(conjugate.Cost[0]));
        }

        var velocity = new Polynomial[momentum.Length];
        var cost = new Polynomial(-quadratic.Constant);
        for (int j = 0; j < momentum.Length; j++)
        {
            var driven = new Polynomial(0.0);
            foreach (SparseEntry entry in quadratic.Matrix.Row(j)) driven += entry.Size * momentum[entry.Axis];
            velocity[j] = driven + quadratic.Drift[j];
            cost += 0.5 * momentum[j] * driven;
        }
        return (velocity, cost);
    }

    /// <summary>P at equal steps from the end back to the start, as [axis][step], by the leapfrog method.</summary>
    private static double[][] MomentaBackwards(Model model, double[] point, double[] finalMomentum)
    {
        var (kinetic, potential) = (SplitHamiltonian)model.Hamiltonian;
        int d = model.Dimension;
        Tape force = Tape.OfTimeAndPosition(potential.Gradient(Kind.X, d), d);
        double h = model.Time / Steps;
        double[] x = [.. point];
        double[] p = [.. finalMomentum];
        void HalfKick(int step)
        {
            double[] gradient = force.Evaluate([model.Time - step * h, .. x]);
            for (int k = 0; k < d; k++) p[k] += double.IsFinite(gradient[k]) ? h / 2 * gradient[k] : 0;
        }

        double[][] along = Array.ConvertAll(p, _ => new double[Steps + 1]);
        for (int step = 0; ; step++)
        {
            for (int k = 0; k < d; k++) along[k][step] = p[k];
            if (step == Steps) return along;

            HalfKick(step);
            double[][] velocity =
                kinetic.Pair.AtMomenta(Array.ConvertAll(p, component => new[] { component })).Velocity;
            for (int k = 0; k < d; k++) x[k] -= h * velocity[k][0];
            HalfKick(step + 1);
        }
    }
}
