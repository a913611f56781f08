using System.Diagnostics.CodeAnalysis;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Formulas.Syntax;

namespace Caustic;

/// <summary>
/// A function given as text, such as "norm(p)^2/2", or as a delegate. Delegates are called from many threads.
/// </summary>
public sealed class Formula
{
    private readonly string? text;
    private readonly Kind argument;
    private readonly DelegateFunction? function;
    private readonly Expr? derived;

    internal bool IsDelegate => derived?.Nodes().Exists(node => node.Function is DelegateFunction) ?? text is null;

    /// <summary>Whether it was derived from other formulas, and not given.</summary>
    internal bool IsDerived => derived is not null;

    /// <summary>A formula in the syntax of a problem file. It is read when the problem is solved.</summary>
    public Formula(string text) => this.text = text;

    private Formula(Kind argument, Func<ReadOnlySpan<double>, double> function)
    {
        this.argument = argument;
        this.function = new DelegateFunction(function);
    }

    private Formula(Expr derived) => this.derived = derived;

    /// <summary>A formula in the syntax of a problem file.</summary>
    public static implicit operator Formula(string text) => new(text);

    /// <summary>A function of position.</summary>
    public static Formula OfPosition(Func<ReadOnlySpan<double>, double> function) => new(Kind.X, function);

    /// <summary>A function of time and position.</summary>
    public static Formula OfTimeAndPosition(Func<double, ReadOnlySpan<double>, double> function) =>
        new(Kind.T | Kind.X, arguments => function(arguments[0], arguments[1..]));

    /// <summary>The kinetic part H0(p) of a Hamiltonian.</summary>
    public static Formula OfMomentum(Func<ReadOnlySpan<double>, double> function) => new(Kind.P, function);

    /// <summary>The kinetic part K(v) of a Lagrangian.</summary>
    public static Formula OfVelocity(Func<ReadOnlySpan<double>, double> function) => new(Kind.V, function);

    /// <summary>The text, if it has one.</summary>
    public override string ToString() => text ?? derived?.ToString() ?? "(a delegate)";

    [return: NotNullIfNotNull(nameof(formula))]
    internal static Formula? Derived(Expr? formula) => formula is null ? null : new(formula);

    internal Expr[] ReadVector(Scope scope) => text is null ? [Read(scope)] : Parser.ParseVector(text, scope);

    internal Expr Read(Scope scope)
    {
        if (derived is not null) return derived;
        if (function is null) return Parser.Parse(text ?? "", scope);
        if ((argument & ~scope.Variables) != 0)
        {
            throw new FormulaException(
                $"The delegate is a function of {argument}, but one of {scope.Variables} is needed here.");
        }
        Expr[] vector = Expr.Vector(argument & ~Kind.T, scope.Dimension);
        return Algebra.Call(function, argument.HasFlag(Kind.T) ? [Expr.T, .. vector] : vector);
    }
}
