using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;

namespace Caustic.Stored;

/// <summary>
/// The inputs that a gradient of S calls for, and the state's velocity under them. Those of a control problem are its
/// controls and then its disturbances. Those of an equation are the velocity itself, −∂H/∂p.
/// </summary>
internal sealed class Policy
{
    private readonly Model model;
    private readonly Axis[] axes;
    private readonly FeedbackLaw? law;
    private readonly StateFormulas? closedForm;

    /// <exception cref="ProblemException">The equation has no H.</exception>
    public Policy(Model model)
    {
        ProblemException.Require(Exists(model), "parabolic", "A linear parabolic equation has no feedback.");
        this.model = model;
        axes = StateFormulas.AxesOf(model.Domain);
        law = model.Control is { } task ? new FeedbackLaw(task) : null;
        ControlNames = law?.ControlNames ?? [.. Enumerable.Range(1, model.Dimension).Select(k => $"v{k}")];
        DisturbanceNames = law?.DisturbanceNames ?? [];

        Expr? hamiltonian = law is null ? FormulaOfH(model) : null;
        Expr? whileMoving = hamiltonian is null ? null : ControlSystem.WhileMoving(hamiltonian);
        MayStop = whileMoving is not null;

        // Under max(0, G), rounding would decide between moving and stopping wherever G = 0, which is all along a path.
        Expr[]? inputs = model.Control?.Saddle?.Inputs;
        if (hamiltonian is not null) inputs = (-(whileMoving ?? hamiltonian)).Gradient(Kind.P, model.Dimension);
        closedForm = inputs is null ? null : new StateFormulas(inputs, model.Domain);
    }

    public string[] ControlNames { get; }
    public string[] DisturbanceNames { get; }
    public int InputCount => ControlNames.Length + DisturbanceNames.Length;

    /// <summary>Whether the equation's H is max(0, G), so that a path may end early.</summary>
    public bool MayStop { get; }

    /// <summary>Whether each state costs a search.</summary>
    public bool IsSlow => closedForm is null;

    /// <summary>The width of an input's set, which no error of it can exceed.</summary>
    public double WidthOf(int input) =>
        model.Control?.Game.Inputs.First(each => each.Indices.Contains(input)).Set is { } set
            ? set.Upper - set.Lower
            : double.PositiveInfinity;

    public static bool Exists(Model model) => model.Equation is not LinearParabolicEquation;

    /// <summary>Each row gets as many of the inputs as it has room for; NaN where the gradient is not finite.</summary>
    public void Inputs(double time, ReadOnlySpan<double> states, ReadOnlySpan<double> gradients, Span<double> inputs)
    {
        int d = model.Dimension, count = states.Length / d;
        if (count == 0) return;

        int width = inputs.Length / count;
        closedForm?.Evaluate(Finite(time), states, gradients, inputs);
        if (closedForm is not null && TensorPrimitives.IsFiniteAll(gradients)) return;

        for (int i = 0; i < count; i++)
        {
            ReadOnlySpan<double> gradient = gradients.Slice(i * d, d);
            Span<double> row = inputs.Slice(i * width, width);
            if (!TensorPrimitives.IsFiniteAll(gradient)) row.Fill(double.NaN);
            else if (closedForm is null) Search(time, states.Slice(i * d, d), gradient).AsSpan(0, width).CopyTo(row);
        }
    }

    /// <summary>The state's rate of change as the time to go falls.</summary>
    public double[] Velocity(double time, ReadOnlySpan<double> x, double[] inputs) =>
        law?.Velocity(Finite(time), Wrapped(x), inputs) ?? inputs;

    /// <summary>Nothing depends on a steady time.</summary>
    public static double Finite(double time) => double.IsFinite(time) ? time : 0;

    /// <summary>Null for a Lagrangian.</summary>
    private static Expr? FormulaOfH(Model model) => model.Equation switch
    {
        IsaacsEquation game => game.Hamiltonian,
        _ => model.Hamiltonian.IsLagrangian ? null : model.Hamiltonian.WholeFormula,
    };

    private double[] Search(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> gradient)
    {
        double[] x = Wrapped(state);
        if (law is not null) return law.Inputs(Finite(time), x, gradient);

        // The Legendre transform of the Lagrangian at this time and place.
        LegendrePair pair = model.Hamiltonian is SplitHamiltonian split
            ? split.Kinetic.Pair
            : new LegendrePair(
                model.Hamiltonian.WholeFormula.Substitute(Kind.T, _ => Finite(time)).Substitute(Kind.X, k => x[k]),
                Kind.V, model.Dimension);
        double[][] momentum = Array.ConvertAll(gradient.ToArray(), component => new[] { component });
        return Array.ConvertAll(pair.AtMomenta(momentum).Velocity, component => -component[0]);
    }

    private double[] Wrapped(ReadOnlySpan<double> x)
    {
        var wrapped = new double[x.Length];
        for (int k = 0; k < x.Length; k++) wrapped[k] = axes[k].Wrap(x[k]);
        return wrapped;
    }
}
