using Caustic.Numerics.Intervals;

namespace Caustic.Formulas;

/// <summary>A function that has no formula: samples, a delegate or an integral. Many threads call it.</summary>
internal interface IOpaqueFunction
{
    string Name { get; }

    /// <summary>Whether it may be discontinuous.</summary>
    bool MayJump => false;

    /// <summary>Whether <see cref="Range"/> tells anything.</summary>
    bool HasBounds => false;

    /// <summary>Bounds on its values over a box of arguments.</summary>
    Interval Range(ReadOnlySpan<Interval> arguments) => Interval.Whole;

    /// <summary>The distance between its samples along an argument, if it is made of samples.</summary>
    double? SpacingAlong(int index) => null;

    double Evaluate(ReadOnlySpan<double> arguments);

    /// <summary>Evaluates at a block of points, if it has a quicker way than one by one.</summary>
    /// <param name="memory">Argument k of point i is at starts[k] + i.</param>
    /// <param name="starts">One for each argument.</param>
    /// <param name="results">One for each point.</param>
    bool TryEvaluateBlock(ReadOnlySpan<double> memory, ReadOnlySpan<int> starts, Span<double> results) => false;

    /// <summary>The partial derivative by one argument, at these arguments.</summary>
    Expr Derivative(int index, Expr[] arguments);
}
