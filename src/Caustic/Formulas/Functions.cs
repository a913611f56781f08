using System.Runtime.CompilerServices;
using MathNet.Numerics;

namespace Caustic.Formulas;

/// <summary>What each named operation means on plain numbers. The vector evaluator is tested against this.</summary>
internal static class Functions
{
    public static double Evaluate(Op op, double a, double b) => op switch
    {
        Op.Power => Math.Pow(a, b),
        Op.Exp => Math.Exp(a),
        Op.Log => Math.Log(a),
        Op.Erf => Erf(a),
        Op.Sin => Math.Sin(a),
        Op.Cos => Math.Cos(a),
        Op.Tan => Math.Tan(a),
        Op.Asin => Math.Asin(a),
        Op.Acos => Math.Acos(a),
        Op.Atan => Math.Atan(a),
        Op.Sinh => Math.Sinh(a),
        Op.Cosh => Math.Cosh(a),
        Op.Tanh => Math.Tanh(a),
        Op.Asinh => Math.Asinh(a),
        Op.Acosh => Math.Acosh(a),
        Op.Atanh => Math.Atanh(a),
        Op.Atan2 => Math.Atan2(a, b),
        Op.Abs => Math.Abs(a),
        Op.Sign => Sign(a),
        Op.Floor => Math.Floor(a),
        Op.Min => Math.Min(a, b),
        Op.Max => Math.Max(a, b),
        Op.Less => a < b ? 1 : 0,
        Op.LessOrEqual => a <= b ? 1 : 0,
        Op.Equal => a == b ? 1 : 0,
        Op.Chain => a == 0 ? 0 : a * b,
        _ => throw new ArgumentOutOfRangeException(nameof(op), op, "Not a function of one or two numbers."),
    };

    /// <summary>Unlike Math.Sign, it passes a NaN on.</summary>
    private static double Sign(double a) => a switch
    {
        > 0 => 1,
        < 0 => -1,
        _ => a,
    };

    // A method of its own, so that a formula without erf does not load the library.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static double Erf(double a) => SpecialFunctions.Erf(a);
}
