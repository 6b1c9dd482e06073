// The small project that the scenes take place in.

export const CART = `export function subtotal(items) {
  return items.reduce((sum, item) => sum + item.price * item.quantity, 0);
}

export function shipping(amount) {
  return amount >= 5000 ? 0 : 495;
}

export function total(items) {
  const amount = subtotal(items);
  return amount + shipping(amount);
}
`;

export const CART_TEST = `import assert from 'node:assert/strict';
import { test } from 'node:test';
import { total } from '../src/cart.js';

test('adds shipping to a small order', () => {
  assert.equal(total([{ price: 1200, quantity: 2 }]), 2895);
});
`;

const PACKAGE = {
  name: 'shop',
  version: '1.0.0',
  type: 'module',
  scripts: { test: 'node --test' },
};

export function jsonFile(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

export const SHOP = {
  'package.json': jsonFile(PACKAGE),
  'CONTRIBUTING.md':
    '# Contributing\n\nMoney is a whole number of cents. New logic comes with a test.\n',
  'src/cart.js': CART,
  'test/cart.test.js': CART_TEST,
};
