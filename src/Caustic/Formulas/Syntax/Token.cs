namespace Caustic.Formulas.Syntax;

internal enum TokenType { Number, Name, Symbol, End }

/// <summary>A piece of a formula and the character at which it starts, counted from 1.</summary>
internal sealed record Token(TokenType Type, string Text, int Position, double Number = 0);
