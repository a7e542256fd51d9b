# The form language. The lexer cuts a file into statements, and each is parsed by itself from `statement`;
# the value of an option such as --set is parsed from `value`. Both close with an %end token.
#
# Earley parsing is linear only while this grammar stays unambiguous and its lists stay left-recursive.
# A rule's action also runs for readings that later die, so no action may change its arguments.

@preprocessor typescript
@{%
import { TokenFeed } from "./lexer.js";
import * as actions from "./nodes.js";

// nearley types the parts of every rule as a plain array, where the actions take tuples.
const node = actions as unknown as Record<keyof typeof actions, (parts: unknown[]) => unknown>;
const lexer = new TokenFeed();
%}
@lexer lexer

input -> statement {% id %} | value {% id %}

value -> sum %end {% id %}

statement ->
    "form" %formName %end                               {% node.formStatement %}
  | "cells" names %end                                  {% node.namesStatement %}
  | "orders" ranges %end                                {% node.ordersStatement %}
  | "field" name "," name ":" "vector":? "P" "(" sum ")" fieldKind %end
                                                        {% node.fieldStatement %}
  | "boundary" roles %end                               {% node.namesStatement %}
  | ("param" | "given") name (":" "vector"):? "=" sum %end
                                                        {% node.datumStatement %}
  | ("let" | "matrix" | "vector" | "recover" | "report" | "exact") name "=" sum %end
                                                        {% node.definition %}
  | "equation" sum "=" sum %end                         {% node.equationStatement %}
  | "fix" name "=" sum "on" role %end                   {% node.fixStatement %}

fieldKind ->
    "continuous"              {% node.words %}
  | "continuous" "in" "patch" {% node.words %}
  | "discontinuous"           {% node.words %}
  | "on" "facets"             {% node.words %}
  | "on" "skeleton"           {% node.words %}

name -> %name {% id %} | %subscript {% id %}

# `boundary` is no role, but the checker can say why better than a syntax error can.
role -> name {% id %} | "boundary" {% id %}

range -> %number {% node.range %} | %number ".." %number {% node.range %}

names  -> name  {% node.first %} | names  "," name  {% node.next %}
roles  -> role  {% node.first %} | roles  "," role  {% node.next %}
ranges -> range {% node.first %} | ranges "," range {% node.next %}
sums   -> sum   {% node.first %} | sums   "," sum   {% node.next %}

# Expressions, from the loosest operator to the tightest.

sum ->
    product                 {% id %}
  | sum %sign product       {% node.sum %}

product ->
    factor                  {% id %}
  | product %times factor   {% node.product %}

# The only right recursion; the limit on nesting bounds it.
factor ->
    primary                 {% id %}
  | primary "^" factor      {% node.power %}
  | %sign factor            {% node.signed %}

primary ->
    %number                                             {% node.number %}
  | name                                                {% node.name %}
  | name "(" sums ")"                                   {% node.call %}
  | primary "'"                                         {% node.prime %}
  | primary "[" sum "]"                                 {% node.index %}
  | "(" sum ")"                                         {% node.group %}
  | "(" sum "," sum ")"                                 {% node.integral %}
  | "<" sum "," sum ">" %subscript:?                    {% node.integral %}
  | "[" sums "]"                                        {% node.list %}
  | "if" "(" sum comparison sum "," sum "," sum ")"     {% node.conditional %}

comparison -> "<" {% id %} | "<=" {% id %} | ">" {% id %} | ">=" {% id %}
