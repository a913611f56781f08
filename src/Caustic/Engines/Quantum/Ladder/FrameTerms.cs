using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>What a frame adds to the answers at z = 0: S = Value + S̃, and ∇S = Momentum + ∇S̃/Contraction.</summary>
/// <param name="Value">The part of S that is carried classically.</param>
/// <param name="Momentum">P at the end.</param>
/// <param name="Contraction">s at the end.</param>
/// <param name="Feet">The starts of paths that the register holds; null without a frame, where it holds all.</param>
internal sealed record FrameTerms(double Value, double[] Momentum, double Contraction, Interval[]? Feet)
{
    /// <summary>Whether the frame's foot lies between two basins.</summary>
    public bool HasRidge { get; init; }

    /// <summary>How far the gradient of a path from those feet can be from P; null unless H0 is quadratic.</summary>
    public double[]? GradientSpread { get; init; }

    /// <summary>Those of a run without a frame, whose value may still gain an offset.</summary>
    public static FrameTerms None(int dimension, double offset) =>
        new(offset, new double[dimension], Contraction: 1, Feet: null);

    /// <summary>∂S/∂x along an axis, from what was measured of ∂S̃/∂z.</summary>
    public Estimate Gradient(Estimate measured, int axis) =>
        measured.Times(1 / Contraction).Plus(new Estimate(Momentum[axis], 0));

    /// <summary>A run's answers, in the user's coordinates.</summary>
    public Measurement Read(double nu, Estimate value, IEnumerable<Estimate> gradient, int qubits, double probability)
    {
        var rung = new Rung(nu, value.Plus(new Estimate(Value, 0)), qubits, probability, Feet is null ? 0 : Value);
        return new Measurement(rung, [.. gradient.Select(Gradient)], Feet)
        {
            HasRidge = HasRidge,
            GradientSpread = GradientSpread,
        };
    }
}
