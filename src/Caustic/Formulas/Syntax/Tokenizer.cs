using System.Globalization;

namespace Caustic.Formulas.Syntax;

internal enum TokenType { Number, Name, Symbol, End }

/// <summary>A piece of a formula and the character at which it starts, counted from 1.</summary>
internal sealed record Token(TokenType Type, string Text, int Position, double Number = 0);

/// <summary>Splits a formula into tokens, taking the signs that word processors put in for their plain forms.</summary>
internal static class Tokenizer
{
    private const string Superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹";

    public static List<Token> Split(string text)
    {
        text = text.Replace('−', '-').Replace('–', '-').Replace('‐', '-').Replace('‑', '-');
        var tokens = new List<Token>();
        for (int at = 0; at < text.Length;)
        {
            int start = at;
            char c = text[at];
            char Peek(int ahead = 0) => at + ahead < text.Length ? text[at + ahead] : '\0';
            void Skip(Func<char, bool> matches)
            {
                while (at < text.Length && matches(text[at])) at++;
            }

            if (char.IsWhiteSpace(c) || c is '\u200B' or '\uFEFF') at++;
            else if (char.IsAsciiDigit(c) || (c == '.' && char.IsAsciiDigit(Peek(1))))
            {
                Skip(next => char.IsAsciiDigit(next) || next == '.');
                if (Peek() is 'e' or 'E' && char.IsAsciiDigit(Peek(Peek(1) is '+' or '-' ? 2 : 1)))
                {
                    at += 2;
                    Skip(char.IsAsciiDigit);
                }
                tokens.Add(Number(text[start..at], start));
            }
            else if (Superscripts.Contains(c))
            {
                Skip(Superscripts.Contains);
                tokens.Add(new(TokenType.Symbol, "^", start + 1));
                tokens.Add(Number(string.Concat(text[start..at].Select(digit => Superscripts.IndexOf(digit))), start));
            }
            else if (c is 'π' or '∞') tokens.Add(new(TokenType.Name, c == 'π' ? "pi" : "inf", ++at));
            else if (char.IsLetter(c) || c == '_')
            {
                Skip(next => (char.IsLetter(next) && next != 'π') || char.IsAsciiDigit(next) || next is '_' or '.');
                tokens.Add(new(TokenType.Name, text[start..at], start + 1));
            }
            else
            {
                at += (c, Peek(1)) is ('*', '*') or ('<' or '>' or '=' or '!', '=') ? 2 : 1;
                tokens.Add(new(TokenType.Symbol, Plain(text[start..at]), start + 1));
            }
        }
        tokens.Add(new(TokenType.End, "the end", text.Length + 1));
        return tokens;
    }

    private static Token Number(string text, int start) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            ? new(TokenType.Number, text, start + 1, number)
            : throw new FormulaException($"'{text}' at character {start + 1} is not a number. Write it with one decimal point.");

    private static string Plain(string symbol) => symbol switch
    {
        "**" => "^",
        "×" or "·" or "⋅" or "∗" => "*",
        "÷" => "/",
        "≤" => "<=",
        "≥" => ">=",
        "≠" => "!=",
        _ => symbol,
    };
}
