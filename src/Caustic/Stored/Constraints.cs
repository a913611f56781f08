using Caustic.Formulas;
using Caustic.Models;

namespace Caustic.Stored;

/// <summary>What a problem's formulas say of S at every state and time, whatever the nodes round it hold.</summary>
/// <param name="Obstacle">S is +∞ where this is negative.</param>
/// <param name="Floor">S is no lower.</param>
/// <param name="Ceiling">S is no higher, unless the floor is.</param>
internal sealed record Constraints(Expr? Obstacle, Expr? Floor, Expr? Ceiling)
{
    public static Constraints Of(Model model) => model.Control switch
    {
        null => new(model.Obstacle, model.Floor, model.Ceiling),
        { Goal: Goal.Cost or Goal.Time } task => new(Least(model.Obstacle, task.Avoid), Floor: null, Ceiling: null),
        var task => new(model.Obstacle, task.Floor, task.Ceiling),
    };

    /// <summary>Of those that are given.</summary>
    public static Expr? Least(Expr? first, Expr? second) =>
        first is null || second is null ? first ?? second : Algebra.Apply(Op.Min, first, second);
}
